#include "peers.h"

#include <cblas.h>

#include <Eigen/Core>

namespace vernier::bench {

using Samples = Eigen::Map<const Eigen::MatrixXcf>;
using Sums = Eigen::Map<Eigen::MatrixXcf>;

void openblas_sums(const Sample* samples, int sensors, int snapshots, Sample* sums) {
  cblas_cherk(CblasColMajor, CblasLower, CblasNoTrans, sensors, snapshots, 1, samples, sensors, 1,
              sums, sensors);
}

void eigen_triangle_sums(const Sample* samples, int sensors, int snapshots, Sample* sums) {
  Sums total(sums, sensors, sensors);
  total.selfadjointView<Eigen::Lower>().rankUpdate(Samples(samples, sensors, snapshots));
}

void eigen_square_sums(const Sample* samples, int sensors, int snapshots, Sample* sums) {
  const Samples x(samples, sensors, snapshots);
  Sums(sums, sensors, sensors).noalias() += x * x.adjoint();
}

const char* prepare_openblas() {
  openblas_set_num_threads(1);
  return openblas_get_corename();
}

}  // namespace vernier::bench

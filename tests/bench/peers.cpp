#include "peers.h"

#include <cblas.h>

#include <Eigen/Core>
#include <complex>

#include "accumulate/formats.h"

namespace vernier::bench {
namespace {

void cherk(const float* samples, int sensors, int snapshots, float* sums) {
  cblas_cherk(CblasColMajor, CblasLower, CblasNoTrans, sensors, snapshots, 1, samples, sensors, 1,
              sums, sensors);
}

void ssyrk(const float* samples, int sensors, int snapshots, float* sums) {
  cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, sensors, snapshots, 1, samples, sensors, 1,
              sums, sensors);
}

// The square is twice the arithmetic, but Eigen's full product is the faster one at some sizes.
template <class Matrix, bool kSquare>
void eigen_sums(const float* samples, int sensors, int snapshots, float* sums) {
  using Scalar = typename Matrix::Scalar;
  const Eigen::Map<const Matrix> x(reinterpret_cast<const Scalar*>(samples), sensors, snapshots);
  Eigen::Map<Matrix> total(reinterpret_cast<Scalar*>(sums), sensors, sensors);
  if constexpr (kSquare) {
    total.noalias() += x * x.adjoint();
  } else {
    total.template selfadjointView<Eigen::Lower>().rankUpdate(x);
  }
}

void convert(SampleFormat format, const std::byte* stored, std::size_t count, float* values) {
  visit_component(format, [&]<class Stored>(Stored /*type*/) {
    const Eigen::Map<const Eigen::ArrayX<Stored>> from(reinterpret_cast<const Stored*>(stored),
                                                       static_cast<Eigen::Index>(count));
    Eigen::Map<Eigen::ArrayXf>(values, from.size()) =
        (from.template cast<float>() - static_cast<float>(Scale<Stored>::kZero)) *
        static_cast<float>(1 / Scale<Stored>::kFullScale);
  });
}

// Twelve independent chains keep every multiply-add unit busy.
double multiply_add() {
  using Vector = Eigen::internal::packet_traits<float>::type;
  constexpr int kSteps = 100'000;
  constexpr std::size_t kChains = 12;
  volatile float unknown = 0.5;
  const auto factor = Eigen::internal::pset1<Vector>(float{unknown});
  Vector chains[kChains];
  for (Vector& chain : chains) chain = Eigen::internal::pset1<Vector>(float{unknown});
  for (int step = 0; step < kSteps; ++step) {
#pragma GCC unroll 12
    for (Vector& chain : chains) chain = Eigen::internal::pmadd(factor, factor, chain);
  }
  for (const Vector& chain : chains) unknown = Eigen::internal::predux(chain);
  return 1.0 * kSteps * kChains * sizeof(Vector) / sizeof(float);
}

}  // namespace

Peers VERNIER_PEERS() {
  openblas_set_num_threads(1);
  return {{{"OpenBLAS", cherk, ssyrk},
           {"Eigen", eigen_sums<Eigen::MatrixXcf, false>, eigen_sums<Eigen::MatrixXf, false>},
           {"Eigen", eigen_sums<Eigen::MatrixXcf, true>, eigen_sums<Eigen::MatrixXf, true>}},
          openblas_get_corename(),
          convert,
          multiply_add};
}

}  // namespace vernier::bench

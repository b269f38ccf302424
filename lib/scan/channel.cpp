#include "scan/channel.h"

#include <algorithm>
#include <utility>

#include "numeric/eigenpairs.h"

namespace vernier::scan {
namespace {

// Waves whose signatures are so alike carry one signal.
constexpr double kOneSignal = 0.999;

struct SignalSpace {
  Matrix signals;   // orthonormal
  double faintest;  // a signal of less power, over all sensors, may be missing
};

SignalSpace span_of(const Channel& channel, Index waves, const Bins& bins) {
  const Index m = bins.sensors();
  Matrix covariance = Matrix::Zero(m, m);
  for (Index i = 0; i < m; ++i) {
    for (Index j = 0; j <= i; ++j) {
      for (const Index bin : channel.bins) covariance(i, j) += bins.pair(bin, i, j);
      covariance(j, i) = std::conj(covariance(i, j));
    }
  }
  const auto [values, vectors] = eigenpairs_of(covariance);
  const double edge = bins.noise_edge(std::ssize(channel.bins));
  Index signals = std::min(waves, m);
  const auto noise = [&, &values = values] {
    return values.tail(std::max<Index>(m - signals, 1)).mean();
  };
  while (signals > 1 && signals < m && values(signals - 1) < edge * noise()) --signals;
  return {vectors.leftCols(signals), 2 * edge * noise()};
}

}  // namespace

std::vector<Signature> signatures_of(const Channel& channel, const ChannelFit& fit,
                                     const Bins& bins) {
  const Index m = bins.sensors();
  const SignalSpace span = span_of(channel, std::ssize(fit.waves), bins);
  double strongest = 0;
  for (const ChannelFit::Wave& wave : fit.waves) strongest = std::max(strongest, wave.source.power);
  std::vector<Signature> signatures;
  for (const auto& [source, steering, slopes] : fit.waves) {
    Vector nominal(m);
    RealVector own_slopes(m);
    for (Index i = 0; i < m; ++i) {
      const auto sensor = static_cast<Index>(bins.channels()[i]);
      nominal(i) = bins.factors()(i) * steering(sensor);
      own_slopes(i) = slopes(sensor);
    }
    Vector spanned = Vector::Zero(m);
    for (const auto& signal : span.signals.colwise()) spanned += signal.dot(nominal) * signal;
    const double outside = (nominal - spanned).squaredNorm();
    const bool may_be_missing = source.power < strongest &&
                                source.power * outside < span.faintest &&
                                outside > (1 - kOneSignal) * nominal.squaredNorm();
    signatures.emplace_back(may_be_missing || spanned.norm() == 0 ? nominal : spanned,
                            channel.middle, std::move(own_slopes));
  }
  return signatures;
}

Matrix paths_of(const Channel& channel, const Bins& bins) {
  return span_of(channel, bins.sensors() - 1, bins).signals;
}

void keep_own(Signature& own, std::vector<Signature>& signatures, double bin, ChannelFit& fit) {
  std::vector<ChannelFit::Wave> all = std::exchange(fit.waves, {});
  for (std::size_t w = 0; w < all.size(); ++w) {
    if (std::norm(own.at(bin).dot(signatures[w].at(bin))) > kOneSignal)
      fit.waves.push_back(std::move(all[w]));
  }
}

}  // namespace vernier::scan

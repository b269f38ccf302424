#pragma once

#include <utility>

#include "vernier/toeplitz.h"

namespace vernier {

/// What a matrix was made from, so that it can be stored and made again.
struct ToeplitzParts {
  using InPlane = Toeplitz::InPlane;

  /// Makes a matrix of lines that of a grid in a plane. Its order is a multiple of `columns`.
  static void lay_in_plane(Toeplitz& matrix, std::size_t columns, std::vector<InPlane> lines) {
    matrix.columns_ = columns;
    matrix.in_plane_ = std::move(lines);
    matrix.real_ = false;
  }

  /// That of a grid in a plane, from its lag at every distance. Its spectrum means nothing.
  static Toeplitz from_distances(std::vector<std::complex<double>> lags, std::size_t columns,
                                 std::size_t rows) {
    Toeplitz matrix = Toeplitz::from_column(std::move(lags));
    matrix.order_ = columns * rows;
    matrix.columns_ = columns;
    return matrix;
  }

  static const auto& in_plane_of(const Toeplitz& matrix) { return matrix.in_plane_; }

  static const auto& lines_of(const Toeplitz& matrix) { return matrix.lines_; }
  static double noise_of(const Toeplitz& matrix) { return matrix.noise_; }

  /// Empty if the lines define the matrix.
  static const auto& column_of(const Toeplitz& matrix) { return matrix.column_; }
  static bool is_circulant(const Toeplitz& matrix) { return matrix.circulant_; }

  /// If the lines define it: whether the lags of those that have a width wrap round.
  static void set_circulant(Toeplitz& matrix, bool circulant) { matrix.circulant_ = circulant; }
};

}  // namespace vernier

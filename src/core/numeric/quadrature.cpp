#include "core/numeric/quadrature.h"

#include <cmath>

#include "core/numeric/eigen_values.h"

namespace crm {
namespace {

// The rule of a symmetric measure whose orthonormal polynomials satisfy
// x p[k] = b(k + 1) p[k + 1] + b(k) p[k - 1]. Weights come from the polynomials and not from the
// eigenvectors, which would lose the tiny ones.
template <typename Recurrence>
QuadratureRule golub_welsch(int size, double mass, const Recurrence& b) {
  Eigen::VectorXd beside(size - 1);
  for (int k = 1; k < size; ++k) beside[k - 1] = b(k);
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(Eigen::VectorXd::Zero(size), beside, Eigen::EigenvaluesOnly);

  QuadratureRule rule;
  for (int i = 0; i < size; ++i) {
    const double x = (solver.eigenvalues()[i] - solver.eigenvalues()[size - 1 - i]) / 2;
    double previous = 0;
    double current = 1;
    double squares = 1;
    for (int k = 1; k < size; ++k) {
      const double next = (x * current - (k > 1 ? b(k - 1) * previous : 0)) / b(k);
      previous = current;
      current = next;
      squares += current * current;
    }
    rule.nodes.push_back(x);
    rule.weights.push_back(mass / squares);
  }
  return rule;
}

}  // namespace

QuadratureRule gauss_legendre(int size) {
  return golub_welsch(size, 2, [](double k) { return k / std::sqrt(4 * k * k - 1); });
}

QuadratureRule gauss_hermite(int size) {
  return golub_welsch(size, 1, [](double k) { return std::sqrt(k); });
}

}  // namespace crm

// For libraries.R: sums of draws by the core's ziggurats and by Boost.Random's, on one generator.
// [[Rcpp::depends(BH)]]
// [[Rcpp::plugins(cpp17)]]
#include <Rcpp.h>

#include <boost/random/exponential_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <core/numeric/random_stream.cpp>

template <typename Draw>
double sum_of(int draws, Draw draw) {
  crm::RandomStream stream(1, 0, 0);
  double sum = 0;
  for (int i = 0; i < draws; ++i) sum += draw(stream);
  return sum;
}

// [[Rcpp::export]]
double sum_normal(int draws, bool ours) {
  if (ours) return sum_of(draws, [](crm::RandomStream& stream) { return stream.normal(); });
  return sum_of(draws, boost::random::normal_distribution<double>());
}

// [[Rcpp::export]]
double sum_exponential(int draws, bool ours) {
  if (ours) return sum_of(draws, [](crm::RandomStream& stream) { return stream.exponential(); });
  return sum_of(draws, boost::random::exponential_distribution<double>());
}

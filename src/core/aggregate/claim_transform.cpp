#include "core/aggregate/claim_transform.h"

#include <algorithm>
#include <utility>

#include "core/numeric/eigen_fft.h"

namespace crm::aggregate {
namespace {

constexpr double kRadiansInPanel = 12;    // At the highest frequency.
constexpr double kSmallestLoss = 1e-10;   // Of the cap. Above it, a panel of small losses
constexpr double kLogRatioInPanel = 1.5;  // spans no more than this.
constexpr double kWidthMargin = 0.7;  // For features that are less smooth than a normal density.

double probability_between(const FactorNode& node, double lower, double upper) {
  if (!(lower < upper)) return 0;
  const double from = (lower - node.claim_centre) / node.claim_spread;
  const double to = (upper - node.claim_centre) / node.claim_spread;
  return from > 0 ? normal_cdf(-from) - normal_cdf(-to) : normal_cdf(to) - normal_cdf(from);
}

// The copula's scores of some amounts, infinite where no claim need be looked for.
std::vector<double> scores_of(const std::vector<double>& amounts, const ClaimLaw& law,
                              const FactorGrid& factors, const Resolution& resolution) {
  const double last = resolution.last_score();
  std::vector<double> scores = law.scores(amounts);
  for (double& z : scores) z = std::abs(z) < last ? factors.from_normal(z) : z * kInfinity;
  return scores;
}

}  // namespace

struct Lattice::Fft : Eigen::FFT<double> {};

Lattice::Lattice(const Window& window)
    : fft_(std::make_unique<Fft>()),
      masses_(place(window.cap(), window).first + kNodesBelow + kLagrangeNodes + 1),
      damping_(masses_.size()),
      tails_(size(window)),
      spectrum_(size(window) / 2 + 1),
      one_step_(window.complement_of(window.period() / size(window)).head(window.frequencies())) {
  fft_->SetFlag(Fft::HalfSpectrum);
  for (std::size_t i = 0; i < damping_.size(); ++i) {
    damping_[i] =
        std::exp(-window.damping() * (static_cast<double>(i) - kNodesBelow) / size(window));
  }
}

Lattice::~Lattice() = default;

LagrangeWeights Lattice::place(double amount, const Window& window) {
  const double position = amount / window.period() * size(window);
  return weights_on_integers(position, static_cast<int>(position) - kNodesBelow);
}

// Summed by parts, as 1 - exp(-s step) times the transform of the tail sums: nothing cancels.
Eigen::ArrayXcd Lattice::take_complement() {
  if (std::exchange(is_empty_, true)) return Eigen::ArrayXcd::Zero(one_step_.size());
  double tail = 0;
  for (std::size_t i = masses_.size(); i-- > kNodesBelow;) {
    tails_[i - kNodesBelow] = tail * damping_[i];
    tail += masses_[i];
  }
  tail = 0;
  for (int i = 0; i < kNodesBelow; ++i) {  // These lie below zero, and wrap around.
    tail -= masses_[i];
    tails_[tails_.size() - kNodesBelow + i] = tail * damping_[i];
  }
  std::fill(masses_.begin(), masses_.end(), 0.0);
  fft_->fwd(spectrum_.data(), tails_.data(), static_cast<Eigen::Index>(tails_.size()));
  return spectrum_.head(one_step_.size()) * one_step_;
}

ClaimTransform::ClaimTransform(const ClaimLaw& law, const FactorGrid& factors, const Window& window,
                               const Resolution& resolution)
    : window_(&window),
      cap_complement_(window.complement_of(window.cap()).head(window.frequencies())) {
  const Flats flats(law.cover);
  const std::vector<double> marks =
      scores_of({flats.zero_until, flats.from, flats.to, amount_for_loss(law.cover, window.cap())},
                law, factors, resolution);
  zero_end_ = marks[0];
  cap_start_ = marks[3];
  flat_start_ = std::min(marks[1], cap_start_);
  flat_end_ = std::min(marks[2], cap_start_);
  flat_level_ = std::min(flats.level, window.cap());
  flat_complement_ = window.complement_of(flat_level_);
  place_points(law, factors, panel_edges(law, factors, resolution));
  if (window.probe() > 0) keep_sharp_part(law, factors);
}

// Panels end where the loss bends and around spikes, and are narrow enough for the densities, for
// the waves of the highest frequency, and for the growth of the loss with its score.
std::vector<double> ClaimTransform::panel_edges(const ClaimLaw& law, const FactorGrid& factors,
                                                const Resolution& resolution) const {
  const Cover& cover = law.cover;
  const double wavelength = window_->period() / window_->frequencies();
  const double width = wavelength * kRadiansInPanel / (2 * kPi * resolution.fineness);
  std::vector<double> amounts{cover.deductible, cover.deductible + cover.limit};
  for (int i = 1; i * width < window_->cap(); ++i) {
    amounts.push_back(amount_for_loss(cover, i * width));
  }
  const double log_ratio = kLogRatioInPanel / resolution.fineness;
  for (int i = 1; width * std::exp(-i * log_ratio) > kSmallestLoss * window_->cap(); ++i) {
    const double loss = width * std::exp(-i * log_ratio);
    const double amount = amount_for_loss(cover, loss);
    if (cover.claim_loss(0.8 * amount) == 0) break;  // Just above a deductible it is linear.
    amounts.push_back(amount);
  }

  std::vector<double> edges = scores_of(amounts, law, factors, resolution);
  edges.insert(edges.end(), factors.claim_edges().begin(), factors.claim_edges().end());
  for (const double z : law.amounts->spikes().breaks()) edges.push_back(factors.from_normal(z));
  const double lowest = std::max(zero_end_, factors.claim_edges().front());
  const double highest = std::min(cap_start_, factors.claim_edges().back());
  if (!(lowest < highest)) return {};
  const auto is_outside = [=](double edge) { return !(edge > lowest && edge < highest); };
  edges.erase(std::remove_if(edges.begin(), edges.end(), is_outside), edges.end());
  edges.insert(edges.end(), {lowest, highest});
  std::sort(edges.begin(), edges.end());
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return edges;
}

void ClaimTransform::place_points(const ClaimLaw& law, const FactorGrid& factors,
                                  const std::vector<double>& edges) {
  const QuadratureRule& rule = panel_rule();
  std::vector<double> normal_scores;
  for (std::size_t panel = 1; panel < edges.size(); ++panel) {
    const double half = (edges[panel] - edges[panel - 1]) / 2;
    const double centre = edges[panel] - half;
    if (centre > flat_start_ && centre < flat_end_) continue;
    for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
      points_.push_back({centre + half * rule.nodes[i], half * rule.weights[i], 0, {}});
      normal_scores.push_back(factors.to_normal(points_.back().score));
    }
  }
  const std::vector<double> log_amounts = law.log_amounts(normal_scores);
  for (std::size_t i = 0; i < points_.size(); ++i) {
    const double loss = law.cover.claim_loss(std::exp(log_amounts[i]));
    if (!(loss >= 0)) throw TooLarge("quantiles that the amount's family cannot give");
    points_[i].loss = std::min(loss, window_->cap());
    points_[i].place = Lattice::place(points_[i].loss, *window_);
  }
}

// The density is taken as a mixture of normal bumps, each as wide as the features at its loss. A
// bump of standard deviation h keeps exp(-(h frequency)^2 / 2) of a wave, and in a sum of claims
// these factors multiply. Beside a jump of the density, a bump is no wider than its distance from
// it. Jumps at the steps of atoms that the window resolves are left to the series' own error.
void ClaimTransform::keep_sharp_part(const ClaimLaw& law, const FactorGrid& factors) {
  const Cover& cover = law.cover;
  std::vector<double> jumps;
  if (window_->atom_step() * window_->probe() < 2 * kPi) {
    jumps = {0, cover.claim_loss(cover.deductible)};
    if (cover.limit < kInfinity) jumps.push_back(cover.claim_loss(cover.deductible + cover.limit));
  }
  const std::size_t panel = panel_rule().nodes.size();
  for (std::size_t i = 0; i < points_.size(); ++i) {
    Point& point = points_[i];
    const Point& next = points_[i % panel == 0 ? i + 1 : i - 1];
    const double slope = (next.loss - point.loss) / (next.score - point.score);
    // fmin() passes over the slope of a panel that has no width.
    double width = std::fmin(
        slope * law.amounts->spikes().spread_at(factors.to_normal(point.score)), window_->cap());
    for (const double jump : jumps) width = std::min(width, std::abs(point.loss - jump));
    point.weight *= std::exp(-std::pow(kWidthMargin * width * window_->probe(), 2) / 2);
  }
}

// Adds each point's probability times factor(loss) to the lattice, and returns the mean loss.
template <typename Factor>
double ClaimTransform::spread(const FactorNode& node, Lattice& lattice,
                              const Factor& factor) const {
  const double lowest = node.claim_centre - node.claim_reach * node.claim_spread;
  const double precision = 1 / node.claim_spread;
  double mean = 0;
  for (auto point = std::partition_point(points_.begin(), points_.end(),
                                         [lowest](const Point& p) { return p.score < lowest; });
       point != points_.end(); ++point) {
    const double distance = (point->score - node.claim_centre) * precision;
    if (distance > node.claim_reach) break;
    const double probability = point->weight * precision * normal_density(distance);
    lattice.add(point->place, probability * factor(point->loss));
    mean += probability * point->loss;
  }
  return mean;
}

Transform ClaimTransform::given(const FactorNode& node, bool weighted, Lattice& lattice) const {
  const int frequencies = window_->frequencies();
  const int atoms = window_->atom_columns();
  const double flat = probability_between(node, flat_start_, flat_end_);
  const double capped = probability_between(node, cap_start_, kInfinity);
  const double continuous = probability_between(node, zero_end_, flat_start_) +
                            probability_between(node, flat_end_, kInfinity);
  const double flat_mean = flat * flat_level_;
  const double capped_mean = capped * window_->cap();

  Transform result;
  result.capped_mean = spread(node, lattice, [](double) { return 1.0; }) + flat_mean + capped_mean;
  result.complement.resize(window_->columns());
  // To a probe, what is not sharp is as if infinite.
  const double smooth = window_->probe() > 0 ? continuous - capped - lattice.mass() : 0;
  result.complement.head(frequencies) = lattice.take_complement() +
                                        flat * flat_complement_.head(frequencies) +
                                        capped * cap_complement_ + smooth;
  result.complement.segment(frequencies, atoms) = continuous + flat * flat_complement_.tail(atoms);
  result.complement.tail(2) << continuous, continuous + flat;
  if (!weighted) return result;

  spread(node, lattice, [](double loss) { return loss; });
  result.weighted.resize(window_->columns());
  result.weighted.head(frequencies) = result.capped_mean - lattice.take_complement() -
                                      flat_mean * flat_complement_.head(frequencies) -
                                      capped_mean * cap_complement_;
  result.weighted.segment(frequencies, atoms) = flat_mean * (1.0 - flat_complement_.tail(atoms));
  result.weighted.tail(2) << flat_mean, 0;
  return result;
}

}  // namespace crm::aggregate

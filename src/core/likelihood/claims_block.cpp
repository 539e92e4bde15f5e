#include "core/likelihood/claims_block.h"

namespace crm {
namespace {

constexpr std::size_t kCellsInSlice = 512;
// A table of scores has a panel for this many amounts, which is over twice what a panel costs. With
// fewer panels than the least, too many would fail their check. The most are nearly always enough.
constexpr std::size_t kAmountsPerPanel = 32;
constexpr std::size_t kLeastPanels = 20;
constexpr std::size_t kMostPanels = 64;
// The narrow components of a mixture need finer levels, which pay from this many amounts on.
constexpr int kAmountsForFinerLevels = 5000;
constexpr int kFinerLevels = 2;
constexpr std::size_t kRangeSample = 1024;  // The policies whose amounts set the table's range.

}  // namespace

ClaimsBlock::ClaimsBlock(const Regressions& regressions, const Fields& fields)
    : Block(regressions, fields),
      start_(fields.integers("start", size() + 1)),
      log_amount_(fields.doubles("log_amount", start_[size()])),
      position_(fields.integers("position", start_[size()])),
      distinct_cells_(fields.size("distinct_cells")),
      cells_(fields.integers("distinct_cells", distinct_cells_)),
      place_(fields.integers("place", size())) {}

void ClaimsBlock::visit(const Point& point, Layout layout, const Execution& execution,
                        const TermSink& sink) const {
  const ClaimsPass pass(*this, point, layout, execution);
  parallel_slices(size(), slice_size(), execution, [&](std::size_t slice, auto begin, auto end) {
    sink(slice, begin, end, pass.terms(begin, end));
  });
}

ClaimsPass::ClaimsPass(const ClaimsBlock& block, const Point& point, Layout layout,
                       const Execution& execution)
    : block_(block),
      point_(point),
      layout_(layout),
      slopes_(layout.amount_slopes > 0),
      scale_(point.model.copula, block.start(block.size()) + block.threshold_load()) {
  const Regressions& regressions = block.regressions();
  log_modelled_.resize(regressions.designs[kAmountPart].rows);
  log_modelled_slope_.resize(log_modelled_.size());
  for (std::size_t row = 0; row < log_modelled_.size(); ++row) {
    const double eta = regressions.predictor(kAmountPart, static_cast<int>(row), point);
    log_modelled_[row] = regressions.links[kAmountPart].log_mean(eta);
    log_modelled_slope_[row] = regressions.links[kAmountPart].slope(eta);
  }
  if (regressions.mean_cost) find_costs(execution);
  if (!model().copula.independent) tabulate_scores();
  if (!block.reads(kCountPart, model())) return;
  cells_.resize(block.distinct_cells_);
  cell_slopes_.resize(slice_count(cells_.size(), kCellsInSlice));
  parallel_slices(cells_.size(), kCellsInSlice, execution, [&](auto slice, auto begin, auto end) {
    cell_slopes_[slice] = describe_cells(begin, end);
  });
}

void ClaimsPass::find_costs(const Execution& execution) {
  std::vector<double> log_means(model().copula.independent ? 1 : block_.distinct_cells_);
  for (std::size_t i = 0; i < log_means.size(); ++i)
    log_means[i] = block_.regressions().cell(block_.cells_[i], point_).log_mean;
  log_costs_ = ClaimMeans(model(), log_means, layout_, execution).log_costs(log_means, execution);
}

// A scale family's score depends on the log amount less the log location alone. The table spans a
// sample of those and a little more, and the few beyond it are computed directly.
void ClaimsPass::tabulate_scores() {
  const AmountFamily& family = *model().amount;
  const std::size_t panels = std::min(block_.start(block_.size()) / kAmountsPerPanel, kMostPanels);
  if (panels < kLeastPanels || !family.is_scale_family() || !family.is_thread_safe()) return;
  Interval range{kInfinity, -kInfinity};
  for (std::size_t i = 0; i < block_.size(); i += block_.size() / kRangeSample + 1) {
    if (block_.start(i) == block_.start(i + 1)) continue;
    const double x = block_.log_amount_[block_.start(i)] - log_location(i);
    range = {std::min(range.lower, x), std::max(range.upper, x)};
  }
  const auto scores = [&](const std::vector<double>& x) {
    return family.scores(x.size(), x.data(), std::vector<double>(x.size()).data(), slopes_)
        .numbers();
  };
  const double margin = range.half_width() / 10;
  const int depth = block_.start(block_.size()) < kAmountsForFinerLevels ? 0 : kFinerLevels;
  score_table_ = PreciseTable::even(scores, 1 + layout_.amount_slopes,
                                    {range.lower - margin, range.upper + margin}, panels,
                                    full_precision, depth);
}

Jets ClaimsPass::amount_scores(const double* log_amounts,
                               const std::vector<double>& log_locations) const {
  Jets scores(log_locations.size(), layout_.amount_slopes);
  std::vector<std::size_t> gaps;
  std::vector<double> gap_amounts;
  std::vector<double> gap_locations;
  for (std::size_t j = 0; j < log_locations.size(); ++j) {
    if (score_table_.find(log_amounts[j] - log_locations[j], scores.row(j))) continue;
    gaps.push_back(j);
    gap_amounts.push_back(log_amounts[j]);
    gap_locations.push_back(log_locations[j]);
  }
  const Jets exact =
      model().amount->scores(gaps.size(), gap_amounts.data(), gap_locations.data(), slopes_);
  for (std::size_t j = 0; j < gaps.size(); ++j)
    std::copy_n(exact.row(j), 1 + exact.slopes(), scores.row(gaps[j]));
  return scores;
}

std::array<Jets, 3> ClaimsPass::describe_cells(std::size_t begin, std::size_t end) {
  const std::size_t size = end - begin;
  CellCount* cells = &cells_[begin];
  std::vector<int> counts(size);
  std::vector<double> log_means(size);
  for (std::size_t i = 0; i < size; ++i) {
    cells[i].predictors = block_.regressions().cell(block_.cells_[begin + i], point_);
    counts[i] = cells[i].count = block_.regressions().count[block_.cells_[begin + i]];
    log_means[i] = cells[i].predictors.log_mean;
  }
  const CountFamily& family = *model().count;
  Jets log_probabilities = family.log_probabilities(size, counts.data(), log_means.data(), slopes_);
  Jets log_positives = family.log_positives(size, log_means.data(), slopes_);
  std::vector<CellCount*> with_step;
  for (std::size_t i = 0; i < size; ++i) {
    cells[i].log_probability = log_probabilities[i];
    cells[i].log_positive = log_positives[i];
    if (counts[i] == 0 || model().copula.independent) continue;
    counts[with_step.size()] = counts[i];
    log_means[with_step.size()] = log_means[i];
    with_step.push_back(cells + i);
  }
  Jets steps = family.steps(with_step.size(), counts.data(), log_means.data(), slopes_);
  for (std::size_t i = 0; i < with_step.size(); ++i) {
    with_step[i]->step = {scale_.latent(steps[2 * i]), scale_.latent(steps[2 * i + 1])};
  }
  return {std::move(log_probabilities), std::move(log_positives), std::move(steps)};
}

Terms ClaimsPass::terms(std::size_t begin, std::size_t end) const {
  const int first = block_.start(begin);
  const double* log_amounts = block_.log_amount_ + first;
  std::vector<double> log_locations(block_.start(end) - first);
  for (std::size_t i = begin; i < end; ++i) {
    for (int j = block_.start(i); j < block_.start(i + 1); ++j)
      log_locations[j - first] = log_location(i);
  }
  const Jets densities = model().amount->log_densities(log_locations.size(), log_amounts,
                                                       log_locations.data(), slopes_);
  const Jets scores =
      model().copula.independent ? Jets() : amount_scores(log_amounts, log_locations);

  ClaimsSlice slice{*this, begin, end, std::vector<Latent>(scores.size()),
                    Terms(layout_, end - begin)};
  for (std::size_t j = 0; j < slice.latents.size(); ++j)
    slice.latents[j] = scale_.latent(scores[j]);
  for (std::size_t i = begin; i < end; ++i) {
    for (int j = block_.start(i); j < block_.start(i + 1); ++j)
      slice.term(i).add_amount(1, densities[j - first]);
  }
  block_.complete_terms(slice);
  for (std::size_t i = begin; slopes_ && i < end; ++i) {
    if (log_costs_) hold_mean_cost(log_costs_->row(cost_row(i)), slice.term(i));
    slice.term(i).by_predictor(kAmountPart) *= log_modelled_slope_[amount_row(i)];
    if (!cells_.empty())
      slice.term(i).by_predictor(kCountPart) *= cell(i).predictors.log_mean_slope;
  }
  return std::move(slice.terms);
}

Jets ClaimsSlice::scores(const double* log_amounts) const {
  std::vector<double> log_locations(end - begin);
  for (std::size_t i = begin; i < end; ++i) log_locations[i - begin] = pass.log_location(i);
  return pass.model().amount->scores(end - begin, log_amounts + begin, log_locations.data(),
                                     pass.slopes_);
}

}  // namespace crm

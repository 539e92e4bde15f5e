// The log-likelihood is a sum of blocks. A block holds observations of one kind, and gives a term
// for each. To add a kind, derive from Block in a file of its own and call register_block() there.
#ifndef COPULACRM_CORE_LIKELIHOOD_BLOCK_H_
#define COPULACRM_CORE_LIKELIHOOD_BLOCK_H_

#include <array>
#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "core/design/design.h"
#include "core/likelihood/links.h"
#include "core/model.h"

namespace crm {

// One set of coefficients.
struct Point {
  Model model;
  std::array<const double*, kParts> coefficients{};
  // Added to every linear predictor of a part, in its link's units, to take second derivatives.
  std::array<double, kParts> shift{};
};

// The predictors of a cell: all the policies that share a count and the covariates of the count.
struct CellPredictors {
  double log_mean;
  double log_mean_slope;  // In the count's predictor.
  double zero;
};

// What all blocks share, in memory that someone else owns.
struct Regressions {
  // Those of the count and the zeros have a row a cell. The latter may have no columns.
  std::array<Design, kParts> designs;
  std::array<MeanLink, kParts> links;  // That of the zeros is unused: `zeros` has their link.
  ZeroModel zeros;
  // Whether the amounts' predictor models the mean cost of a claim, and not the location.
  bool mean_cost = false;
  const double* log_exposure = nullptr;  // By cell. May be null.
  const int* count = nullptr;            // By cell.

  double predictor(Part part, int row, const Point& point) const {
    const double eta = designs[part].predictor(row, point.coefficients[part]);
    return eta + point.shift[part] * links[part].unit(eta);
  }

  CellPredictors cell(int index, const Point& point) const {
    const double eta = predictor(kCountPart, index, point);
    return {links[kCountPart].log_mean(eta) + (log_exposure != nullptr ? log_exposure[index] : 0),
            links[kCountPart].slope(eta),
            zeros.has_predictor() ? predictor(kZeroPart, index, point) : 0};
  }
};

// The named vectors of a block, which its host owns. One that is absent is null.
class Fields {
 public:
  virtual ~Fields() = default;
  virtual std::size_t size(const char* name) const = 0;
  // These refuse a vector of another size.
  virtual const int* integers(const char* name, std::size_t size) const = 0;
  virtual const double* doubles(const char* name, std::size_t size) const = 0;
};

// Receives the unweighted terms of the observations from `begin` up to `end`, which form the slice
// of that number. Slices arrive in any order, and from several threads at once.
using TermSink =
    std::function<void(std::size_t slice, std::size_t begin, std::size_t end, const Terms& terms)>;

class Block {
 public:
  Block(const Regressions& regressions, const Fields& fields)
      : regressions_(regressions),
        size_(fields.size("weight")),
        weight_(fields.doubles("weight", size_)),
        cell_(fields.integers("cell", size_)),
        amount_row_(fields.integers("amount_row", size_)) {}
  virtual ~Block() = default;

  const Regressions& regressions() const { return regressions_; }
  std::size_t size() const { return size_; }
  double weight(std::size_t i) const { return weight_[i]; }
  // Each observation's row in the design of a part.
  DesignRows rows(int part) const {
    return {regressions_.designs[part], part == kAmountPart ? amount_row_ : cell_};
  }

  // Whether the terms depend on a linear predictor.
  virtual bool reads(Part part, const Model& model) const = 0;
  // The observations that make a worthwhile task for a thread.
  virtual std::size_t slice_size() const = 0;
  virtual void visit(const Point& point, Layout layout, const Execution& execution,
                     const TermSink& sink) const = 0;

 private:
  const Regressions& regressions_;
  std::size_t size_;
  const double* weight_;
  const int* cell_;
  const int* amount_row_;
};

inline Layout layout_of(const Model& model, bool slopes) {
  return {model.count->slope_count(slopes), model.amount->slope_count(slopes)};
}

using BlockMaker = std::function<std::unique_ptr<Block>(const Regressions&, const Fields&)>;

inline std::map<std::string, BlockMaker>& block_kinds() {
  static std::map<std::string, BlockMaker> kinds;
  return kinds;
}

template <typename Kind>
bool register_block(const char* name) {
  block_kinds()[name] = [](const Regressions& regressions, const Fields& fields) {
    return std::make_unique<Kind>(regressions, fields);
  };
  return true;
}

}  // namespace crm

#endif  // COPULACRM_CORE_LIKELIHOOD_BLOCK_H_

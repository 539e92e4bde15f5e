#ifndef COPULACRM_CORE_DESIGN_ROW_GROUPS_H_
#define COPULACRM_CORE_DESIGN_ROW_GROUPS_H_

#include <cstddef>
#include <cstdint>
#include <vector>

namespace crm {

// Finds the equal rows of a table that is given column by column, in time linear in its size.
// Each row's columns so far are packed into one integer code, which is renumbered when it would
// overflow. Factors and other narrow integers therefore need no hashing.
class RowGroups {
 public:
  // `index` has room for `rows` values, at most 2^31 - 1, and outlives this object.
  RowGroups(int* index, std::size_t rows);

  // The smallest int, which marks a missing value, does not count towards the column's range.
  void add_integers(const int* column);
  // Both zeros are one value, and so are all NaNs.
  void add_reals(const double* column);
  // Values of `width` bytes, at most 8, that are equal when their bytes are.
  void add_words(const void* column, std::size_t width);

  // Writes each row's group to `index`, numbered from 1 by first appearance, and returns each
  // group's first row, counted from 1.
  std::vector<int> finish();

 private:
  template <typename Key>
  void add_keys(Key key);
  template <typename Code>
  void add_codes(Code code, std::uint64_t range);
  void renumber();
  // Whether no further column can split a group.
  bool all_distinct() const { return numbered_ && range_ == rows_; }

  int* index_;  // the codes, while they fit
  std::size_t rows_;
  std::vector<std::uint64_t> wide_;  // the codes, once they do not
  std::vector<int> scratch_;
  std::uint64_t range_ = 1;  // every code lies below it
  bool numbered_ = false;    // every code below `range_` occurs
};

}  // namespace crm

#endif

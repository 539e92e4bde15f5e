#include "core/design/row_groups.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

namespace crm {
namespace {

constexpr int kMissing = std::numeric_limits<int>::min();
constexpr std::uint64_t kLargestRange = std::numeric_limits<int>::max();

// Numbers keys from 0 by first appearance. Open addressing, at most half full.
class Dictionary {
 public:
  int number(std::uint64_t key) {
    const std::size_t slot = find(key);
    return slots_[slot] >= 0 ? slots_[slot] : insert(key, slot);
  }

  std::size_t size() const { return keys_.size(); }

 private:
  std::size_t find(std::uint64_t key) const {
    // Two rounds, because whole doubles differ only in their high bits and addresses in their low.
    constexpr std::uint64_t kGoldenRatio = 0x9E3779B97F4A7C15ULL;
    std::uint64_t hash = (key ^ (key >> 32U)) * kGoldenRatio;
    hash = (hash ^ (hash >> 32U)) * kGoldenRatio;
    auto slot = static_cast<std::size_t>(hash >> (64U - bits_));
    while (slots_[slot] >= 0 && keys_[slots_[slot]] != key) {
      slot = (slot + 1) & (slots_.size() - 1);
    }
    return slot;
  }

  int insert(std::uint64_t key, std::size_t slot) {
    const int next = static_cast<int>(keys_.size());
    slots_[slot] = next;
    keys_.push_back(key);
    if (2 * keys_.size() > slots_.size()) {
      grow();
    }
    return next;
  }

  void grow() {
    bits_ += 2;  // four times the slots, so that keys are seldom placed again
    slots_.assign(std::size_t{1} << bits_, -1);
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      slots_[find(keys_[i])] = static_cast<int>(i);
    }
  }

  unsigned bits_ = 13;  // 8,192 slots take 32 kB, which fits the fastest cache
  std::vector<int> slots_ = std::vector<int>(std::size_t{1} << bits_, -1);
  std::vector<std::uint64_t> keys_;
};

// Writes the number of each row's key to `numbers`, and returns how many keys there are.
template <typename Key>
std::size_t number_keys(Key key, std::size_t rows, int* numbers) {
  Dictionary dictionary;
  for (std::size_t i = 0; i < rows; ++i) {
    numbers[i] = dictionary.number(key(i));
  }
  return dictionary.size();
}

template <typename Packed, typename Code>
void pack(Packed* packed, std::size_t rows, Code code, Packed range) {
  for (std::size_t i = 0; i < rows; ++i) {
    packed[i] = packed[i] * range + static_cast<Packed>(code(i));
  }
}

}  // namespace

RowGroups::RowGroups(int* index, std::size_t rows) : index_(index), rows_(rows) {
  std::fill_n(index, rows, 0);
}

template <typename Code>
void RowGroups::add_codes(Code code, std::uint64_t range) {
  if (range_ > std::numeric_limits<std::uint64_t>::max() / range) {
    renumber();
  }
  range_ *= range;
  numbered_ = false;
  if (range_ <= kLargestRange) {
    pack(index_, rows_, code, static_cast<int>(range));
    return;
  }
  if (wide_.empty()) {
    wide_.assign(index_, index_ + rows_);
  }
  pack(wide_.data(), rows_, code, range);
}

template <typename Key>
void RowGroups::add_keys(Key key) {
  if (range_ <= 1) {
    range_ = number_keys(key, rows_, index_);
    numbered_ = true;
  } else if (!all_distinct()) {
    scratch_.resize(rows_);
    const std::size_t range = number_keys(key, rows_, scratch_.data());
    add_codes([codes = scratch_.data()](std::size_t i) { return codes[i]; }, range);
  }
}

void RowGroups::renumber() {
  if (wide_.empty()) {
    range_ = number_keys([this](std::size_t i) { return index_[i]; }, rows_, index_);
  } else {
    range_ = number_keys([this](std::size_t i) { return wide_[i]; }, rows_, index_);
    wide_.clear();
  }
  numbered_ = true;
}

void RowGroups::add_integers(const int* column) {
  int lowest = std::numeric_limits<int>::max();
  int highest = kMissing;
  for (std::size_t i = 0; i < rows_; ++i) {
    lowest = std::min(lowest, column[i] == kMissing ? lowest : column[i]);
    highest = std::max(highest, column[i]);
  }
  if (highest == kMissing || all_distinct()) {
    return;
  }
  const std::int64_t below = std::int64_t{lowest} - 1;
  add_codes([=](std::size_t i) { return column[i] == kMissing ? 0 : column[i] - below; },
            static_cast<std::uint64_t>(highest - below + 1));
}

void RowGroups::add_reals(const double* column) {
  add_keys([=](std::size_t i) {
    std::uint64_t bits = 0;
    if (std::isnan(column[i])) {
      return ~bits;
    }
    if (column[i] != 0.0) {
      std::memcpy(&bits, column + i, sizeof bits);
    }
    return bits;
  });
}

void RowGroups::add_words(const void* column, std::size_t width) {
  const auto* bytes = static_cast<const unsigned char*>(column);
  add_keys([=](std::size_t i) {
    std::uint64_t word = 0;
    if (width == sizeof word) {  // a constant size turns the copy into one load
      std::memcpy(&word, bytes + i * sizeof word, sizeof word);
    } else {
      std::memcpy(&word, bytes + i * width, width);
    }
    return word;
  });
}

std::vector<int> RowGroups::finish() {
  constexpr std::uint64_t kSmallTable = 1U << 12U;
  // A table with a place for every code beats hashing, unless most of it would stay empty.
  constexpr std::uint64_t kPlacesPerRow = 10;
  if (!wide_.empty() || range_ > kSmallTable + kPlacesPerRow * rows_) {
    renumber();
  }
  std::vector<int> group_of_code(range_, 0);
  std::vector<int> first;
  first.reserve(std::min<std::uint64_t>(range_, rows_));
  for (std::size_t i = 0; i < rows_; ++i) {
    int& group = group_of_code[index_[i]];
    if (group == 0) {
      first.push_back(static_cast<int>(i) + 1);
      group = static_cast<int>(first.size());
    }
    index_[i] = group;
  }
  return first;
}

}  // namespace crm

#include "experiments/workload/stream.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace grove::detail::experiments {
namespace {

constexpr std::uint64_t kScrambledRanks = 10'000'000'000;

std::uint64_t count_of(const Batch& batch, Operation operation) {
  return std::count(batch.operations.begin(), batch.operations.end(), operation);
}

/// Inverts the exponential distribution cut off at `count`.
std::uint64_t exponential_age(Random& random, std::uint64_t count, double mean) {
  const double mass = -std::expm1(-static_cast<double>(count) / mean);
  const double age = -mean * std::log1p(-mass * random.real());
  return std::min(static_cast<std::uint64_t>(age), count - 1);
}

}  // namespace

Stream::Stream(const Workload& workload, Cursors& cursors, std::uint64_t seed)
    : workload_(workload), cursors_(cursors), random_(seed), scatter_(workload.universe->size) {
  double sum = 0;
  for (std::size_t i = 0; i < thresholds_.size(); ++i) {
    sum += workload.mix[i];
    thresholds_[i] = static_cast<std::int32_t>(std::lround(sum * 0x1p30));
  }
  if (workload.exponent > 0) {
    const bool scrambled = workload.distribution == Distribution::kScrambledZipf;
    ranks_.emplace(scrambled ? kScrambledRanks : workload.universe->size, workload.exponent);
  }
  if (workload.distribution == Distribution::kBatch) {
    first_own_ = workload.universe->size + cursors.batched.fetch_add(kBatchKeys);
  }
  if (workload.zipf_scan_lengths) {
    scan_lengths_.emplace(workload.max_scan_length - workload.min_scan_length + 1, kYcsbExponent);
  }
}

void Stream::draw(Batch& batch) {
  batch.size = Batch::kCapacity;
  draw_operations(batch);
  draw_keys(batch);
  if (workload_.has(Operation::kScan)) draw_scan_lengths(batch);
  drawn_ += batch.size;
}

// Here and below the loop works on local copies, which a store to the batch cannot alias.
void Stream::draw_operations(Batch& batch) {
  if (workload_.share(Operation::kFind) == 1) return batch.operations.fill(Operation::kFind);
  if (workload_.distribution == Distribution::kBatch) {
    static_assert(kBatchKeys % Batch::kCapacity == 0);
    const bool inserting = drawn_ / kBatchKeys % 2 == 0;
    return batch.operations.fill(inserting ? Operation::kInsert : Operation::kErase);
  }
  if (workload_.distribution == Distribution::kWindow) {
    for (std::size_t i = 0; i < Batch::kCapacity; ++i) {
      batch.operations[i] = i % 2 == 0 ? Operation::kInsert : Operation::kErase;
    }
    return;
  }
  Random random(random_.next());
  std::array<std::int32_t, Batch::kCapacity> points;
  for (std::size_t i = 0; i < points.size(); i += 2) {
    const std::uint64_t two_points = random.next() & 0x3FFFFFFF'3FFFFFFF;
    std::memcpy(&points[i], &two_points, sizeof two_points);
  }
  const auto thresholds = thresholds_;
  for (std::size_t i = 0; i < points.size(); ++i) {
    std::int32_t passed = 0;
    for (const std::int32_t threshold : thresholds) passed += threshold > points[i] ? 0 : 1;
    batch.operations[i] = static_cast<Operation>(passed);
  }
}

template <class Choose>
void Stream::choose_keys(Batch& batch, Choose choose) {
  Random random(random_.next());
  const Universe& universe = *workload_.universe;
  std::uint64_t count = universe.size;
  if (workload_.grows()) {
    count += cursors_.appended.fetch_add(count_of(batch, Operation::kInsert));
    for (std::size_t i = 0; i < Batch::kCapacity; ++i) {
      batch.keys[i] = batch.operations[i] == Operation::kInsert ? count++ : choose(random, count);
    }
  } else {
    for (Key& number : batch.keys) number = choose(random, count);
  }
  // A loop of its own, so that the cache misses in a long list of keys overlap.
  if (!universe.keys_are_numbers()) {
    for (Key& key : batch.keys) key = universe.key(key);
  }
}

void Stream::draw_keys(Batch& batch) {
  const std::uint64_t size = workload_.universe->size;
  std::array<std::uint64_t, Batch::kCapacity> ranks;
  const std::uint64_t* rank = ranks.data();
  switch (workload_.distribution) {
    case Distribution::kUniform:
      return choose_keys(batch, [size](Random& random, auto) { return random.below(size); });
    case Distribution::kZipf:
      ranks_->draw(random_, ranks);
      return choose_keys(batch,
                         [&, scatter = scatter_](Random&, auto) { return scatter(*rank++); });
    case Distribution::kStoredZipf:
      ranks_->draw(random_, ranks);
      return choose_keys(batch, [&](Random&, auto) { return *rank++; });
    case Distribution::kBatch: {
      std::uint64_t next = first_own_ + drawn_ % kBatchKeys;
      return choose_keys(batch, [&](Random&, auto) { return next++; });
    }
    case Distribution::kWindow:
      return choose_keys(batch, [size](Random&, std::uint64_t count) { return count - 1 - size; });
    case Distribution::kScrambledZipf:
      ranks_->draw(random_, ranks);
      return choose_keys(batch, [&](Random& random, std::uint64_t count) {
        const auto number_of = [&](std::uint64_t drawn) {
          return multiply(scramble(drawn + 1), size + workload_.expected_inserts).whole;
        };
        std::uint64_t number = number_of(*rank++);
        while (number >= count) number = number_of((*ranks_)(random));
        return number;
      });
    case Distribution::kLatest:
      // The sampler covers more ages than there are keys, so that it is seldom rebuilt as they
      // grow. An age that no key has yet is drawn again.
      if (const std::uint64_t most = size + cursors_.appended.load() + Batch::kCapacity;
          ranks_->size() < most) {
        ranks_.emplace(2 * most, workload_.exponent);
      }
      ranks_->draw(random_, ranks);
      return choose_keys(batch, [&](Random& random, std::uint64_t count) {
        std::uint64_t age = *rank++;
        while (age >= count) age = (*ranks_)(random);
        return count - 1 - age;
      });
    case Distribution::kExponential:
      return choose_keys(batch, [&](Random& random, std::uint64_t count) {
        return count - 1 - exponential_age(random, count, workload_.mean_age);
      });
    case Distribution::kHotspot: {
      const auto hot = static_cast<std::uint64_t>(workload_.hot_keys * static_cast<double>(size));
      return choose_keys(batch, [&](Random& random, auto) {
        const bool is_hot = hot == size || (hot > 0 && random.real() < workload_.hot_operations);
        return is_hot ? random.below(hot) : hot + random.below(size - hot);
      });
    }
    case Distribution::kSequential: {
      const std::uint64_t appends = workload_.grows() ? count_of(batch, Operation::kInsert) : 0;
      std::uint64_t next = cursors_.sequential.fetch_add(Batch::kCapacity - appends);
      return choose_keys(batch, [&](Random&, auto) { return next++ % size; });
    }
  }
}

void Stream::draw_scan_lengths(Batch& batch) {
  const std::uint32_t least = workload_.min_scan_length;
  const std::uint32_t choices = workload_.max_scan_length - least + 1;
  for (std::uint32_t& length : batch.scan_lengths) {
    length = least + (scan_lengths_ ? (*scan_lengths_)(random_) : random_.below(choices));
  }
}

}  // namespace grove::detail::experiments

/// @file
/// Moving a value into a B+tree whose updates may run more than once.

#pragma once

#include <optional>
#include <utility>

#include "../core/dictionary.h"
#include "dictionary_adapter.h"
#include "sequential/cell.h"

namespace grove::detail {

/// A B+tree keeps such a value in a SharedBox anyway. So the box is made before the update, and
/// every attempt, helper and copy of the tree shares it. The key is copied first, since it may be
/// part of the value.
template <class Key, class Value, class Construction, class Compare>
class BoxingAdapter : public DictionaryAdapter<Key, Value, Construction, Compare> {
  using Adapter = DictionaryAdapter<Key, Value, Construction, Compare>;
  using Box = SharedBox<Value>;

 public:
  using Adapter::insert;
  using Adapter::insert_or_assign;

  /// Does as the other insert(), but moves `value` in if the key is absent. It may also take
  /// `value` if another thread inserts the key during the call.
  InsertResult<Value> insert(const Key& key, Value&& value)
    requires WorthMoving<Value>
  {
    if (std::optional<Value> present = this->find(key)) return {false, *std::move(present)};
    using Step = typename Adapter::template Insert<Box>;
    return this->construction().update(Step{Key(key), Box(std::move(value))});
  }

  /// Does as the other insert_or_assign(), but moves `value` in.
  std::optional<Value> insert_or_assign(const Key& key, Value&& value)
    requires WorthMoving<Value>
  {
    using Step = typename Adapter::template InsertOrAssign<Box>;
    return this->construction().update(Step{Key(key), Box(std::move(value))});
  }

 protected:
  using Adapter::Adapter;
};

}  // namespace grove::detail

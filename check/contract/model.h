/// @file
/// What each operation should return, according to std::map.

#pragma once

#include <map>
#include <ostream>

#include "check/contract/subject.h"

namespace grove::detail::contract {

class Model {
 public:
  Outcome apply(const Call& call);
  const std::map<Number, Number>& contents() const { return map_; }

 private:
  std::map<Number, Number> map_;
};

std::ostream& operator<<(std::ostream& out, const Outcome& outcome);

}  // namespace grove::detail::contract

/// @file
/// Grove's epochs behind the interface through which libcds's maps use read-copy-update (RCU).
///
/// Both give the same promise: garbage is freed once the readers that may have seen it are done.
/// But libcds's buffered RCU puts the garbage of all threads in one queue, and whoever finds that
/// full waits under one mutex for all readers. With many threads that update, this and not the map
/// sets the speed. The ABtree paper runs its rivals on DEBRA, which these epochs follow.

#pragma once

#include <cds/urcu/details/base.h>

#include "core/epoch.h"

namespace grove::detail::experiments {

/// The interface has only static functions, so all maps share one domain.
struct CdsEpochs {
  static EpochDomain& domain() {
    static EpochDomain shared;
    return shared;
  }
};

}  // namespace grove::detail::experiments

template <>
class cds::urcu::gc<grove::detail::experiments::CdsEpochs>
    : public cds::urcu::details::gc_common, public grove::detail::experiments::CdsEpochs {
 public:
  class scoped_lock {  // NOLINT(readability-identifier-naming): the library's name.
   public:
    scoped_lock() : guard_(domain().pin()) { ++locks; }
    scoped_lock(const scoped_lock&) = delete;
    scoped_lock& operator=(const scoped_lock&) = delete;
    ~scoped_lock() { --locks; }

   private:
    grove::EpochDomain::Guard guard_;
  };

  static bool is_locked() { return locks > 0; }

  template <class Disposer, class T>
  static void retire_ptr(T* object) {
    retire(make_retired_ptr<Disposer>(object));
  }

  template <class Iterator>
  static void batch_retire(Iterator first, Iterator last) {
    while (first != last) {
      const retired_ptr garbage = *first;
      ++first;
      retire(garbage);
    }
  }

  /// `next()` gives one piece of garbage after another, and then a null one.
  template <class Next>
  static void batch_retire(Next next) {
    while (const retired_ptr garbage = next()) retire(garbage);
  }

 private:
  static void retire(const retired_ptr& garbage) {
    domain().pin().retire_with(garbage.m_p, garbage.m_funcFree);
  }

  static inline thread_local unsigned locks = 0;
};

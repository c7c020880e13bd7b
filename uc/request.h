/// @file
/// An update that WaitFree has announced, in a form that any thread can run.

#pragma once

#include <atomic>
#include <functional>
#include <utility>

#include "draft.h"
#include "outcome.h"

namespace grove::detail {

/// An operation on a `Seq`, without its type. Each run of it yields a receipt, and the request
/// comes to own the receipt of the one run that takes effect.
template <class Seq>
class Request {
 public:
  /// What one run returned or threw. Only the request's caller reads the outcome.
  struct Receipt {
    explicit Receipt(Request& owner) noexcept : request(owner) {}
    virtual ~Receipt() = default;

    /// Says that this is the run that took effect.
    void deliver() noexcept {
      request.receipt_.store(this, std::memory_order_release);  // To receipt().
    }

    Request& request;
    Receipt* next = nullptr;  ///< Another of the same version.
    bool succeeded = false;
  };

  virtual ~Request() { delete receipt(); }

  /// Runs the operation, finishes the attempt, and returns a new receipt. This throws only if there
  /// is no memory for the receipt. Several threads may call it at once.
  virtual Receipt* run(Seq& structure, Attempt<typename Seq::Node>& attempt) = 0;

  bool is_done() const noexcept { return receipt() != nullptr; }

 protected:
  Receipt* receipt() const noexcept {
    return receipt_.load(std::memory_order_acquire);  // From deliver().
  }

 private:
  std::atomic<Receipt*> receipt_ = nullptr;
};

/// A Request that owns an `Operation`, which returns a `Result`.
template <class Seq, class Operation, class Result>
class RequestFor final : public Request<Seq> {
  using Receipt = typename Request<Seq>::Receipt;

 public:
  explicit RequestFor(Operation operation) : operation_(std::move(operation)) {}

  Receipt* run(Seq& structure, Attempt<typename Seq::Node>& attempt) override {
    auto* receipt = new ReceiptWithOutcome(*this);
    receipt->succeeded = receipt->outcome.capture(
        [&]() -> Result { return std::invoke(operation_, structure, attempt.draft()); },
        [&] { attempt.finish(); });
    return receipt;
  }

  /// Returns the operation's result or throws its exception. For the caller, once it is_done().
  Result take_result() { return static_cast<ReceiptWithOutcome*>(this->receipt())->outcome.take(); }

 private:
  struct ReceiptWithOutcome final : Receipt {
    using Receipt::Receipt;

    Outcome<Result> outcome;
  };

  const Operation operation_;
};

}  // namespace grove::detail

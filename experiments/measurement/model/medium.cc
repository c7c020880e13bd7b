// The durable trees' pool on the model: memory, where waiting for a flush takes time.

#include "persistent/medium.h"

#include "experiments/measurement/model/heap.h"
#include "experiments/measurement/model/multicore.h"
#include "persistent/file_medium.h"
#include "persistent/format.h"

namespace grove::detail::pool {
namespace {

class SimulatedMedium final : public Medium {
 public:
  std::string name() const override { return "the simulated pool"; }
  std::uint64_t unit() const override { return kFileUnit; }
  std::span<const std::byte> contents() const override { return {}; }

  std::byte* map(std::uint64_t bytes) override { return model::heap::extend_pool(bytes); }

  void flush(const void* /*address*/, std::size_t /*bytes*/, CallSite /*where*/) noexcept override {
  }

  void fence(CallSite /*where*/) noexcept override {
    if (const model::Inside model; model) model->write_back();
  }
};

}  // namespace

/// Takes the place of that in file_medium.cc, for which the linker then has no use.
std::unique_ptr<Medium> open_file(const std::filesystem::path& /*path*/,
                                  const PoolOptions& /*options*/) {
  return std::make_unique<SimulatedMedium>();
}

}  // namespace grove::detail::pool

#include "experiments/measurement/engine/vector_extension.h"

#include "core/lanes.h"

namespace grove::detail::experiments {

const char* const kVectorExtension = detail::kVectorExtension;

}  // namespace grove::detail::experiments

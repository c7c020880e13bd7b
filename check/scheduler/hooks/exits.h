/// @file
/// What happens when a scheduled thread or program ends, by design or by accident.

#pragma once

namespace grove::detail::checker {

/// Set for a run, and cleared with all other static variables at its end.
inline bool run_in_progress = false;

/// Destroys the calling thread's `thread_local` objects, and then the values of its pthread keys.
void destroy_thread_locals();

/// Destroys the function-local statics that this run has constructed.
void destroy_statics();

/// From now on a fatal signal or std::terminate() during a run only fails that run.
void catch_crashes();

}  // namespace grove::detail::checker

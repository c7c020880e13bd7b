/// @file
/// A failed run, arranged for reading, and its two renderings.

#pragma once

#include <string>
#include <utility>
#include <vector>

#include "check/scheduler/outcome.h"

namespace grove::detail::checker {

/// A line of the code under test.
struct Line {
  std::string where;  ///< As `core/locks.h:40`.
  std::string function;
  std::string code;
};

/// A labelled call stack, innermost line first.
struct Place {
  std::string what;
  std::vector<Line> lines;
};

struct Timeline {
  /// Something that one thread does. Rows are in order of time.
  struct Row {
    enum class Kind {
      kWhole,  ///< An operation with no switch inside.
      kCall,
      kSteps,
      kSwitch,
      kDeviation,
      kReturn,
      kFailure,
      kOmission,
    };

    Kind kind;
    int thread;
    std::string text;
    std::vector<Place> places = {};  ///< That of a switch or a deviation, or one for each step.
  };

  std::string title;
  std::string summary;
  int first_thread = 1;  ///< 0 if the main thread has rows.
  int threads = 0;       ///< One more than the last.
  std::vector<Row> rows;
  std::string message;
  std::vector<Place> evidence;
  /// Paragraphs on weak memory, each with its places.
  std::vector<std::pair<std::string, std::vector<Place>>> advice;
  std::string command;
};

/// As `thread 0 (main)` or `thread 2`.
std::string heading(int thread);

/// Fills in the threads, rows, message and evidence from a failed run with a trace.
Timeline make_timeline(const Outcome& outcome);

std::string to_text(const Timeline& timeline);
std::string to_html(const Timeline& timeline);

}  // namespace grove::detail::checker

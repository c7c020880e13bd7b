/// @file
/// All that a player shows of one execution.

#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "lectures/player/picture.h"

namespace grove::detail::player {

/// A line of the library, and how a thread came to it.
struct Place {
  std::string file;
  int line = 0;
  std::vector<std::string> functions = {};  ///< The outermost first.

  bool operator==(const Place&) const = default;
};

/// One step of the player: what a thread did, and the structure afterwards.
struct Slide {
  int thread = 0;  ///< 0 for the picture with which an act opens.
  std::string caption;
  Picture picture;
  std::optional<Place> place = {};
  bool ahead = false;             ///< The thread has yet to run that line.
  const void* touched = nullptr;  ///< The glyph that it used, or that a link has led it to.
  std::string narration = {};     ///< Makes it a key moment.
};

/// A call. Its times are indices of slides.
struct Operation {
  int thread;
  std::string call;
  std::size_t invoked;
  std::optional<std::size_t> ended = {};
  std::string result = {};  ///< Empty if a crash ended it.
};

/// A linearization point, and the dictionary's keys after it.
struct Point {
  std::size_t operation;
  std::size_t slide;
  std::vector<std::int64_t> keys;
};

struct Recording {
  std::string title;
  std::string legend;
  std::vector<std::int64_t> first_keys = {};
  std::vector<Slide> slides = {};
  std::vector<Operation> operations = {};
  std::vector<Point> points = {};  ///< In the order of the linearization.
};

/// What docs/site/player/ reads. Glyphs are numbered, so it holds no address.
std::string to_json(const std::string& name, const Recording& recording);

}  // namespace grove::detail::player

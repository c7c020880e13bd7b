// A film that does not fit what the code does is refused.

#include "lectures/player/film.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <atomic>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace grove::detail::player {
namespace {

using testing::HasSubstr;

bool claim(std::atomic<bool>& flag) {
  bool expected = false;
  return !flag.compare_exchange_strong(expected, true);
}

/// Two threads insert the one key of a set that is a single flag.
Recording film_of(const std::vector<Directive>& directives) {
  Film film("", "", {.files = {"lectures/player/film_test.cc"}});
  return film.record([&] {
    const auto flag = std::make_unique<std::atomic<bool>>();
    const auto draw = [&](Canvas& canvas) {
      const std::string value = *flag ? "set" : "clear";
      canvas.add({flag.get(), "the flag", Glyph::kVariable, {value}});
      canvas.field(flag.get(), *flag, "the flag", value);
    };
    const Task task{Task::kInsert, 1, [&] { return claim(*flag); }};
    film.play({"", draw, {{task}, {task}}, directives});
  });
}

std::string refusal_of(const std::vector<Directive>& directives) {
  try {
    film_of(directives);
  } catch (const std::runtime_error& error) {
    return error.what();
  }
  return "none";
}

TEST(Film, FollowsItsDirectives) {
  const Recording recording = film_of({{1, "is about to CAS"},
                                       {2, "CASes", "It wins.", {2}, "claim"},
                                       {1, "fails", "", {1}},
                                       {1, "returns"},
                                       {2, "returns"}});
  std::vector<std::string> captions;
  captions.reserve(recording.slides.size());
  for (const Slide& slide : recording.slides) {
    captions.push_back(std::to_string(slide.thread) + " " + slide.caption);
  }
  EXPECT_EQ(captions,
            (std::vector<std::string>{"0 ", "1 calls insert(1)", "1 is about to CAS the flag",
                                      "2 calls insert(1)", "2 CASes the flag from clear to set",
                                      "1 fails to CAS the flag, which is set",
                                      "1 returns: already there", "2 returns: inserted"}));
  const Slide& winner = recording.slides.at(recording.points.at(0).slide);
  EXPECT_EQ(winner.narration, "It wins.");
  EXPECT_EQ(winner.place->functions.back(), "claim");
  EXPECT_EQ(winner.picture.at(0).cells.at(0), "set");
}

TEST(Film, RefusesADirectiveThatDoesNotHappen) {
  EXPECT_THAT(refusal_of({{1, "CASes", "", {1}}, {1, "fails to CAS"}}),
              HasSubstr("The next directive was: thread 1 fails to CAS"));
  EXPECT_THAT(refusal_of({{1, "CASes", "", {1}, "help"}}),
              HasSubstr("The next directive was: thread 1 CASes"));
}

TEST(Film, RefusesWrongLinearizationPoints) {
  EXPECT_THAT(refusal_of({{1, "is about to CAS", "", {1}}, {2, "CASes", "", {2}}, {2, "returns"}}),
              HasSubstr("which its linearization point does not explain"));
  EXPECT_THAT(refusal_of({{1, "returns"}}), HasSubstr("no directive has linearized it"));
  EXPECT_THAT(refusal_of({{1, "CASes", "", {1, 2}}}), HasSubstr("Thread 2 has no call"));
}

TEST(Film, RefusesToEndInTheMiddleOfACall) {
  EXPECT_THAT(refusal_of({{1, "CASes", "", {1}}}), HasSubstr("A call is still running"));
}

}  // namespace
}  // namespace grove::detail::player

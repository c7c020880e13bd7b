/// @file
/// Turns the memory accesses of running threads into slides, as a debugger's "step" would.

#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "check/program.h"
#include "check/scheduler/scheduler.h"
#include "lectures/player/picture.h"
#include "lectures/player/recording.h"

namespace grove::detail::player {

/// How closely the camera follows the code. Functions are given by their bare names.
struct Focus {
  struct Skipped {
    std::string_view function;
    std::string_view caption = {};  ///< With one, a call is a slide even if no glyph changes.
  };

  /// Those whose lines are shown. What happens in another is put down to the line that called it.
  std::vector<std::string_view> files;
  /// Functions of those files that are too small to show.
  std::vector<std::string_view> trivial = {};
  /// A call of one of these is at most one slide, so nothing is drawn half done.
  std::vector<Skipped> skipped = {};
  /// A block that one of these is the first to write is a node: see Canvas::loose().
  std::vector<std::string_view> makers = {};
  /// Whether unlinked nodes stay in the picture even if no private node leads to them.
  bool keeps_unlinked = false;
};

/// A slide is an atomic operation on a Field, or else a line that changed the picture. The camera
/// is told of an access before it happens, so it takes each slide when the next thing is about to.
///
/// Use it only under a checker::Pause.
class Camera final : public checker::Observer {
 public:
  using Draw = std::function<void(Canvas&)>;

  /// Watches until stop(), and passes each slide to `deliver`.
  Camera(const Focus& focus, const Draw& draw, std::function<void(Slide)> deliver);
  Camera(const Camera&) = delete;
  Camera& operator=(const Camera&) = delete;
  ~Camera() { stop(); }

  void stop();

  /// Call it before each step. Returns a slide of the thread poised there, if it is on a Field.
  std::optional<Slide> before_step(const check::Step& step);
  /// Ends the current line, and delivers its slide if it has one.
  void cut();

  const Picture& picture() const { return canvas_.picture_; }
  /// The name of the Field at this address, or an empty string.
  std::string name_of(const void* address) const {
    return canvas_.fields_.contains(address) ? canvas_.fields_.at(address).name : "";
  }
  /// The line that the running thread was last seen on.
  const std::optional<Place>& last_place() const { return last_place_; }

 private:
  struct Line {
    int thread;
    Place place;
    const Focus::Skipped* skipped = nullptr;
    bool makes = false;
    std::optional<check::Step> step = {};
    std::optional<std::uint64_t> stale = {};  ///< What a load read in place of the latest store.
  };

  void before_access(const void* address, std::size_t bytes, bool is_write) override;
  void before_stale_load(std::uint64_t bits) override { line_.value().stale = bits; }
  std::optional<Line> arrive();
  std::optional<Line> current_line() const;
  Canvas redraw(int thread);
  void classify(Picture& picture, int thread);

  const Focus& focus_;
  const Draw& draw_;
  const std::function<void(Slide)> deliver_;
  checker::Observer* const other_;  ///< It goes on being told.
  bool stopped_ = false;

  Canvas canvas_;
  std::optional<Line> line_;
  std::map<int, check::Step> next_steps_;
  std::optional<Place> last_place_;
  std::map<const void*, int> writers_;
  std::set<const void*> written_blocks_;
  std::vector<const void*> nodes_;  ///< Every one so far, in order of appearance.
  std::map<const void*, int> makers_;
  std::set<const void*> once_linked_;
};

}  // namespace grove::detail::player

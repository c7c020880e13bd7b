#include "lectures/player/camera.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "check/scheduler/address_space.h"
#include "check/scheduler/source.h"
#include "lectures/player/captions.h"

namespace grove::detail::player {
namespace {

checker::Scheduler& the_scheduler() { return checker::Scheduler::instance(); }

/// While it lives, the camera's work does not count towards the budget of the thread's own.
class Uncharged {
 public:
  Uncharged() = default;
  Uncharged(const Uncharged&) = delete;
  Uncharged& operator=(const Uncharged&) = delete;
  ~Uncharged() { checker::blocks_entered = before_; }

 private:
  const std::uint32_t before_ = checker::blocks_entered;
};

/// The start of the heap block that holds an address.
const void* block_of(const void* address) {
  const std::size_t offset = reinterpret_cast<std::uintptr_t>(address) - checker::kHeapBase;
  return static_cast<const char*>(address) -
         (offset - the_scheduler().heap().block_near(address)->offset);
}

bool is_live_block(const void* address) {
  return checker::Heap::holds(address) && block_of(address) == address &&
         the_scheduler().heap().may_access(address, 1);
}

template <class Range, class Value>
bool is_among(const Range& range, const Value& value) {
  return std::find(range.begin(), range.end(), value) != range.end();
}

void reach(const Picture& picture, const void* id, std::set<const void*>& reached) {
  const Glyph* glyph = find_glyph(picture, id);
  if (glyph == nullptr || !reached.insert(id).second) return;
  for (const void* child : glyph->children) reach(picture, child, reached);
}

}  // namespace

Camera::Camera(const Focus& focus, const Draw& draw, std::function<void(Slide)> deliver)
    : focus_(focus),
      draw_(draw),
      deliver_(std::move(deliver)),
      other_(std::exchange(the_scheduler().system().observer, this)) {
  canvas_ = redraw(0);
}

void Camera::stop() {
  if (!std::exchange(stopped_, true)) the_scheduler().system().observer = other_;
  line_.reset();
}

std::optional<Camera::Line> Camera::current_line() const {
  std::vector<checker::Frame> frames = checker::frames(checker::current_stack());
  std::ranges::reverse(frames);
  Line line{the_scheduler().current(), {}};
  std::vector<std::string> functions;
  bool is_trivial = false;
  for (const checker::Frame& frame : frames) {
    const bool is_lambda = frame.function.find("operator()") != std::string::npos;
    const std::string function = frame.function.substr(frame.function.rfind(':') + 1);
    line.makes = line.makes || is_among(focus_.makers, function);
    if (line.skipped != nullptr) continue;
    for (const Focus::Skipped& skipped : focus_.skipped) {
      if (skipped.function == function) line.skipped = &skipped;
    }
    is_trivial = is_trivial || is_among(focus_.trivial, function);
    if (line.skipped != nullptr || is_trivial || !is_among(focus_.files, frame.file)) continue;
    if (!is_lambda) functions.push_back(function);
    line.place = {frame.file, frame.line, functions};
  }
  return line.place.line == 0 ? std::nullopt : std::optional(line);
}

/// The running thread's line. If that is a new one, the last has ended.
std::optional<Camera::Line> Camera::arrive() {
  std::optional<Line> line = current_line();
  last_place_ = line ? std::optional(line->place) : std::nullopt;
  if (line_ && (!line || line->thread != line_->thread || line->place != line_->place)) cut();
  return line;
}

std::optional<Slide> Camera::before_step(const check::Step& step) {
  const Uncharged uncharged;
  if (line_ && line_->step) cut();
  const std::optional<Line> line = arrive();
  next_steps_[the_scheduler().current()] = step;
  if (!line || line->skipped != nullptr) return {};
  cut();  // Even on the same line, each atomic operation is a slide of its own.
  if (!canvas_.fields_.contains(step.address)) return {};
  const Field& field = canvas_.fields_.at(step.address);
  return Slide{line->thread, caption_ahead_of(step.action, field), picture(), line->place, true,
               field.glyph};
}

void Camera::before_access(const void* address, std::size_t bytes, bool is_write) {
  const Uncharged uncharged;
  if (other_ != nullptr) other_->before_access(address, bytes, is_write);
  const int thread = the_scheduler().current();
  std::optional<check::Step> step;
  if (const auto next = next_steps_.find(thread);
      next != next_steps_.end() && next->second.address == address) {
    // A CAS is announced as a read and then as a write, and happens after both.
    if (!is_write && next->second.action != check::Action::kLoad) return;
    step = next_steps_.extract(next).mapped();
  }
  if (line_ && line_->step) cut();
  if (!step && !checker::Heap::holds(address)) return;

  const std::optional<Line> line = arrive();
  if (!line || stopped_) return;
  line_ = line;
  if (step && line->skipped == nullptr && canvas_.fields_.contains(address)) line_->step = step;
  if (step && is_write) writers_[address] = thread;
  if (is_write && checker::Heap::holds(address) &&
      the_scheduler().heap().block_near(address)->allocation.thread == thread &&
      written_blocks_.insert(block_of(address)).second && line->makes) {
    nodes_.push_back(block_of(address));
  }
}

void Camera::cut() {
  if (!line_) return;
  const Line line = *std::exchange(line_, std::nullopt);
  const Canvas before = std::exchange(canvas_, redraw(line.thread));
  Slide slide{line.thread, "", picture(), line.place};
  if (line.step) {
    const Field& field = before.fields_.at(line.step->address);
    const auto after = canvas_.fields_.find(line.step->address);
    slide.caption = caption_of_step(line.step->action, field,
                                    after == canvas_.fields_.end() ? field : after->second);
    if (line.stale) slide.caption = caption_of_stale_load(field, *line.stale);
    slide.touched = field.glyph;
    for (const Glyph& glyph : picture()) {
      const bool is_target = field.bits == reinterpret_cast<std::uintptr_t>(glyph.id);
      if (is_target && line.step->action == check::Action::kLoad) slide.touched = glyph.id;
    }
  } else if (line.skipped != nullptr && !line.skipped->caption.empty()) {
    slide.caption = line.skipped->caption;
  } else if (before.picture_ != picture()) {
    slide.caption = caption_of_change(before.picture_, picture(), before.fields_, canvas_.fields_);
  } else {
    return;
  }
  deliver_(std::move(slide));
}

Canvas Camera::redraw(int thread) {
  const Uncharged uncharged;
  Canvas canvas;
  canvas.writers_ = &writers_;
  for (const void* node : nodes_) {
    if (is_live_block(node)) canvas.loose_.push_back(node);
  }
  draw_(canvas);
  classify(canvas.picture_, thread);
  return canvas;
}

/// Gives each glyph its state, and drops the unlinked ones that are of no more interest.
void Camera::classify(Picture& picture, int thread) {
  std::set<const void*> shown;
  for (const Glyph& glyph : picture) {
    if (glyph.shape == Glyph::kVariable || glyph.at) reach(picture, glyph.id, shown);
  }
  once_linked_.insert(shown.begin(), shown.end());
  for (Glyph& glyph : picture) {
    if (shown.contains(glyph.id)) continue;
    glyph.state = once_linked_.contains(glyph.id) ? Glyph::kUnlinked : Glyph::kPrivate;
  }
  for (Glyph& glyph : picture) {
    glyph.maker = makers_.emplace(glyph.id, thread).first->second;
    if (glyph.state == Glyph::kPrivate) reach(picture, glyph.id, shown);
    if (focus_.keeps_unlinked && glyph.shape != Glyph::kVariable && !is_among(nodes_, glyph.id)) {
      nodes_.push_back(glyph.id);
    }
  }
  if (focus_.keeps_unlinked) return;
  std::erase_if(picture, [&](const Glyph& glyph) { return !shown.contains(glyph.id); });
}

}  // namespace grove::detail::player

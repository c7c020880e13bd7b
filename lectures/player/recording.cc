#include "lectures/player/recording.h"

#include <array>
#include <map>
#include <nlohmann/json.hpp>

namespace grove::detail::player {
namespace {

using Json = nlohmann::json;

class Encoder {
 public:
  Json encode(const Slide& slide) {
    if (last_ == nullptr || *last_ != slide.picture) {
      Json& picture = pictures.emplace_back(Json::array());
      for (const Glyph& glyph : slide.picture) picture.push_back(encode(glyph));
    }
    last_ = &slide.picture;
    Json json{{"thread", slide.thread},           {"caption", slide.caption},
              {"picture", pictures.size() - 1},   {"ahead", slide.ahead},
              {"touched", number(slide.touched)}, {"narration", slide.narration}};
    if (const auto& place = slide.place) {
      json["place"] = {
          {"file", place->file}, {"line", place->line}, {"functions", place->functions}};
    }
    return json;
  }

  Json pictures = Json::array();

 private:
  Json encode(const Glyph& glyph) {
    constexpr std::array kShapes{"variable", "round", "box"};
    constexpr std::array kStates{"linked", "private", "unlinked"};
    Json json{
        {"id", number(glyph.id)}, {"name", glyph.name},        {"shape", kShapes[glyph.shape]},
        {"cells", glyph.cells},   {"children", Json::array()}, {"note", glyph.note},
        {"tone", glyph.tone},     {"holder", glyph.holder},    {"state", kStates[glyph.state]},
        {"maker", glyph.maker}};
    for (const void* child : glyph.children) json["children"].push_back(number(child));
    if (glyph.at) json["at"] = {(*glyph.at)[0], (*glyph.at)[1]};
    return json;
  }

  std::size_t number(const void* id) { return numbers_.emplace(id, numbers_.size()).first->second; }

  std::map<const void*, std::size_t> numbers_{{nullptr, 0}};
  const Picture* last_ = nullptr;
};

}  // namespace

std::string to_json(const std::string& name, const Recording& recording) {
  Json json{{"name", name},
            {"title", recording.title},
            {"legend", recording.legend},
            {"firstKeys", recording.first_keys}};
  Encoder encoder;
  for (const Slide& slide : recording.slides) json["slides"].push_back(encoder.encode(slide));
  json["pictures"] = encoder.pictures;
  for (const Operation& operation : recording.operations) {
    json["operations"].push_back({{"thread", operation.thread},
                                  {"call", operation.call},
                                  {"invoked", operation.invoked},
                                  {"ended", operation.ended.value()},
                                  {"result", operation.result}});
  }
  for (const Point& point : recording.points) {
    json["points"].push_back(
        {{"operation", point.operation}, {"slide", point.slide}, {"keys", point.keys}});
  }
  return json.dump();
}

}  // namespace grove::detail::player

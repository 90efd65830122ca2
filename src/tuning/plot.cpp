// The trade-off that tuning measured, as a picture.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "v3db/tuning.h"

namespace v3db {
namespace {

constexpr double kLeft = 64, kRight = 696, kTop = 48, kBottom = 384;

std::string svg_text(double x, double y, std::string_view anchor, std::string_view text,
                     std::string_view more = "") {
  return fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}' {}>{}</text>\n", x, y, anchor,
                     more, text);
}

std::string grid_line(double x1, double y1, double x2, double y2) {
  return fmt::format("<path d='M{:.1f} {:.1f}L{:.1f} {:.1f}' stroke='#ddd'/>\n", x1, y1, x2, y2);
}

std::string label_of(const TunedSizes& c) {
  return fmt::format("n_list {}, n_probe {}, M {}{}", c.shape.n_list, c.n_probe, c.shape.pq_m,
                     c.rerank > 0 ? fmt::format(", rerank {}", c.rerank) : "");
}

}  // namespace

std::string to_svg(const Tuning& tuning) {
  const std::vector<TunedSizes>& all = tuning.candidates;
  const TunedSizes& chosen = all.at(tuning.chosen);
  const auto accuracy = [&](const TunedSizes& c) { return tuning.accuracy(c); };
  const double quickest = all.front().prove_seconds / 1.25,
               slowest = all.back().prove_seconds * 1.25;
  const int lowest_tenth =
      std::min(9, static_cast<int>(10 * accuracy(std::ranges::min(all, {}, accuracy))));
  const auto x_of = [&](double seconds) {
    return kLeft + (kRight - kLeft) * std::log(seconds / quickest) / std::log(slowest / quickest);
  };
  const auto y_of = [&](double recall) {
    return kBottom - (kBottom - kTop) * (10 * recall - lowest_tenth) / (10 - lowest_tenth);
  };

  std::string svg =
      "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 720 440' font-family='sans-serif' "
      "font-size='13'>\n<rect width='720' height='440' fill='white'/>\n";
  for (int tenth = lowest_tenth; tenth <= 10; ++tenth) {
    const double y = y_of(tenth / 10.0);
    svg += grid_line(kLeft, y, kRight, y) +
           svg_text(kLeft - 8, y + 4, "end", fmt::format("{:.1f}", tenth / 10.0));
  }
  for (int decade = -3; decade <= 4; ++decade) {
    for (const double digit : {1.0, 1.5, 2.0, 3.0, 5.0, 7.0}) {
      const double seconds = digit * std::pow(10, decade), x = x_of(seconds);
      if (x < kLeft || x > kRight) continue;
      svg += grid_line(x, kTop, x, kBottom) +
             svg_text(x, kBottom + 18, "middle", fmt::format("{:g}", seconds));
    }
  }
  svg += svg_text(380, 428, "middle", "predicted seconds to prove one answer (log scale)");
  const std::string measure =
      tuning.by_top10 ? "Top-10 recall" : fmt::format("Recall@{}", tuning.k);
  svg += svg_text(-216, 20, "middle", measure + " on the sample", "transform='rotate(-90)'");

  std::string line, dots;
  for (const TunedSizes& c : all) {
    const double x = x_of(c.prove_seconds), y = y_of(accuracy(c));
    if (c.efficient) line += fmt::format("{:.1f},{:.1f} ", x, y);
    dots +=
        fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='{}' fill='{}'><title>{}</title></circle>\n",
                    x, y, &c == &chosen ? 7 : 3.5,
                    &c == &chosen ? "#d55e00" : (c.efficient ? "#0072b2" : "#aaa"), label_of(c));
  }
  svg +=
      "<polyline fill='none' stroke='#0072b2' stroke-width='1.5' points='" + line + "'/>\n" + dots;
  svg += svg_text(kLeft, 28, "start", "Blue: nothing quicker is as accurate", "fill='#0072b2'");
  svg += svg_text(kRight, 28, "end", "Chosen: " + label_of(chosen), "fill='#d55e00'");
  return svg + "</svg>\n";
}

}  // namespace v3db

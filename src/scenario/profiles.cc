#include "scenario/profiles.h"

#include <algorithm>
#include <array>

#include "core/text/words.h"

namespace meander {
namespace {

using namespace std::chrono_literals;

constexpr PerDirection<Rate> kbit(std::int64_t down, std::int64_t up) { return {{up * 1000}, {down * 1000}}; }

constexpr std::array named_paths{
    Profile{"dial-up", 120ms, kbit(49, 30), "WebPageTest's \"56K Dial-Up\" preset"},
    Profile{"edge", 840ms, kbit(240, 200), "WebPageTest's \"Mobile Edge\" preset"},
    Profile{"3g-slow", 400ms, kbit(400, 400), "WebPageTest's \"3G Slow\" preset"},
    Profile{"3g", 300ms, kbit(1600, 768), "WebPageTest's \"3G\" preset"},
    Profile{"4g", 170ms, kbit(9000, 9000), "WebPageTest's \"4G\" preset"},
    Profile{"lte", 70ms, kbit(12'000, 12'000), "WebPageTest's \"LTE\" preset"},
    Profile{"dsl", 50ms, kbit(1500, 384), "WebPageTest's \"DSL\" preset"},
    Profile{"cable", 28ms, kbit(5000, 1000), "WebPageTest's \"Cable\" preset"},
    Profile{"fibre", 4ms, kbit(20'000, 5000), "WebPageTest's \"FIOS\" preset"},
    Profile{"wifi", 2ms, kbit(30'000, 15'000), "The \"Wi-Fi\" preset of Firefox's network throttling"},
    Profile{"leo-satellite", 50ms, kbit(150'000, 15'000),
            "Starlink in 2022 (APNIC blog, 28 November): median idle round trip, and the middle of the "
            "advertised "
            "100 to 200 Mbit/s; a tenth of that up is an assumption"},
    Profile{"geo-satellite", 650ms, kbit(50'000, 10'000),
            "The medium public broadband case of the IETF draft \"QUIC for SATCOM\""},
};

}  // namespace

std::span<const Profile> profiles() { return named_paths; }

const Profile& find_profile(std::string_view name) {
  const std::vector<std::string_view> names = names_of(named_paths);
  return named_paths.at(choose(name, names));
}

}  // namespace meander

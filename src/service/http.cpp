#include "service/http.h"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>
#include <ctime>

#include "audit/spelling.h"

namespace v3db::service {

std::optional<std::string_view> HttpMessage::header(std::string_view name) const {
  for (const auto& [found, value] : headers) {
    if (found == name) return value;
  }
  return std::nullopt;
}

std::string_view Request::path() const {
  return std::string_view(target).substr(0, target.find('?'));
}

std::string_view Request::query() const {
  return std::string_view(target).substr(std::min(path().size() + 1, target.size()));
}

bool normalize(Request& request) {
  const auto is_host = [](const auto& header) { return header.first == "host"; };
  const auto hosts = std::ranges::count_if(request.headers, is_host);
  if (hosts > 1 || (hosts == 0 && request.is_http_1_1)) return false;
  const std::string start = lower_case(std::string_view(request.target).substr(0, 8));
  if (start.starts_with("http://") || start == "https://") {
    const size_t from = start.find("//") + 2;
    const size_t to = std::min(request.target.find_first_of("/?", from), request.target.size());
    std::erase_if(request.headers, is_host);
    request.headers.emplace_back("host", request.target.substr(from, to - from));
    request.target.erase(0, to);
    if (!request.target.starts_with('/')) request.target.insert(0, "/");
  }
  return request.header("host").value_or("").find_first_of(" \t/\\@?#") == std::string_view::npos;
}

// strftime() would follow the locale of a program that embeds the service.
std::string http_date() {
  constexpr std::string_view kDays = "SunMonTueWedThuFriSat";
  constexpr std::string_view kMonths = "JanFebMarAprMayJunJulAugSepOctNovDec";
  const std::time_t now = std::time(nullptr);
  std::tm utc{};
  gmtime_r(&now, &utc);
  return fmt::format("{}, {:02} {} {} {:02}:{:02}:{:02} GMT",
                     kDays.substr(size_t{3} * utc.tm_wday, 3), utc.tm_mday,
                     kMonths.substr(size_t{3} * utc.tm_mon, 3), 1900 + utc.tm_year, utc.tm_hour,
                     utc.tm_min, utc.tm_sec);
}

Response json_response(std::string body, int status) {
  return {{{{"content-type", std::string(kJsonType)}}, std::move(body)}, status};
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

bool Authority::is_loopback() const {
  in_addr v4{};
  if (inet_pton(AF_INET, host.c_str(), &v4) == 1) return ntohl(v4.s_addr) >> 24 == 127;
  in6_addr v6{};
  if (inet_pton(AF_INET6, host.c_str(), &v6) == 1) return IN6_IS_ADDR_LOOPBACK(&v6);
  return host == "localhost";
}

std::optional<Authority> parse_authority(std::string_view text) {
  const bool is_v6 = text.starts_with('[');
  const size_t end = is_v6 ? text.find(']') : std::min(text.find(':'), text.size());
  if (end == std::string_view::npos) return std::nullopt;
  Authority authority{lower_case(is_v6 ? text.substr(1, end - 1) : text.substr(0, end))};
  const char* allowed = is_v6 ? "0123456789abcdef:." : "0123456789abcdefghijklmnopqrstuvwxyz.-_";
  if (authority.host.empty() || authority.host.find_first_not_of(allowed) != std::string::npos) {
    return std::nullopt;
  }
  text.remove_prefix(is_v6 ? end + 1 : end);
  if (text.empty()) return authority;
  const std::optional<uint64_t> port = auditing::from_decimal(text.substr(1));
  if (text.front() != ':' || !port || *port > UINT16_MAX) return std::nullopt;
  authority.port = static_cast<uint16_t>(*port);
  return authority;
}

std::string to_string(const Authority& authority) {
  const bool is_v6 = authority.host.find(':') != std::string::npos;
  std::string text = is_v6 ? "[" + authority.host + "]" : authority.host;
  if (authority.port) text.append(":").append(std::to_string(*authority.port));
  return text;
}

}  // namespace v3db::service

#include "modem.h"

#include "../core/lines.h"
#include "../core/signals.h"

#include <cstdio>
#include <thread>

namespace talkaround {
namespace {

constexpr size_t max_news = 4096, max_uplinks = 64, max_joined = 32;
constexpr int    wait_ms = 1;

void handle(Modem& m, LineServer::Client& client, const std::string& line)
{
  const Json                  message = parse_line(line);
  const std::string           type    = text(field(message, "type"), "type");
  std::lock_guard<std::mutex> lock(m.mutex);
  if (type == "hello") {
    client.greeted    = true;
    Json capabilities = {"rrc", "mbms"};
    if (ue_settings().rf_channels > 0) {
      capabilities.push_back("radio");
    }
    client.send(write_line({{"type", "welcome"}, {"version", 1}, {"capabilities", capabilities}}));
    client.send(write_line(m.state));
  } else if (type == "uplink" && m.uplinks.size() < max_uplinks) {
    Bytes pdu = bytes(field(message, "pdu"), "pdu", max_pdu);
    require(is_sidelink_information(pdu.data(), pdu.size()), "no other RRC message is a client's to send");
    m.uplinks.push_back(std::move(pdu));
  } else if (type == "join" || type == "leave") {
    const std::string tmgi = text(field(message, "tmgi"), "tmgi");
    client.subscriptions.remove(tmgi);
    if (type == "join" && client.subscriptions.size() < max_joined) {
      client.subscriptions.push_back(tmgi);
    }
  }
}

void pass_news(Modem& m, LineServer& server)
{
  std::deque<Json> news;
  {
    std::lock_guard<std::mutex> lock(m.mutex);
    news.swap(m.news);
    m.receiver.joined.clear();
    for (const auto& client : server.clients) {
      m.receiver.joined.insert(client.subscriptions.begin(), client.subscriptions.end());
    }
  }
  for (const Json& message : news) {
    const std::string line = write_line(message), tmgi = text(field(message, "tmgi"), "tmgi");
    for (auto& client : server.clients) {
      if (client.greeted &&
          (tmgi.empty() || std::count(client.subscriptions.begin(), client.subscriptions.end(), tmgi) != 0)) {
        client.send(line);
      }
    }
  }
}

void run(Modem* m, const std::string& path)
{
  block_signals();
  try {
    LineServer server(path, say_on_console);
    if (server.listening()) {
      say_on_console("serving " + path);
    }
    for (;; pass_news(*m, server)) {
      server.serve(wait_ms, -1, [&](LineServer::Client& client, const std::string& line) {
        try {
          handle(*m, client, line);
        } catch (const std::exception&) { // Both ends pass over a line that is not a message.
        }
      });
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "Talkaround: %s\n", error.what());
  }
}

Modem* start()
{
  if (ue_settings().socket.empty()) {
    return nullptr;
  }
  auto* m = new Modem; // Never destroyed, since srsue's threads and ours may outlive main.
  std::thread(run, m, ue_settings().socket).detach();
  return m;
}

} // namespace

void Modem::tell(Json message)
{
  if (news.size() < max_news) {
    news.push_back(std::move(message));
  }
}

const UeSettings& ue_settings()
{
  static const UeSettings* const settings = new UeSettings(read_ue_settings(std::getenv));
  return *settings;
}

Modem* modem()
{
  static Modem* const instance = start();
  return instance;
}

} // namespace talkaround

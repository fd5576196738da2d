// Which client is the cell's agent. The times are the host's, since a cell on ZeroMQ keeps a pace of its own.
#include "control.h"

namespace talkaround {
namespace {

using Clock = std::chrono::steady_clock;

// What a dead agent has left in the socket is read within the grace, and is no sign of life.
constexpr std::chrono::milliseconds rival_grace{200}, rival_wait{5000};

std::string called(const Control::Client& client)
{
  return client.name.empty() ? "an agent that gave no name" : client.name;
}

void turn_away(Control::Client& client, const Control::Client& holder)
{
  client.send(write_line(
      {{"type", "error"}, {"id", 0}, {"cause", "the cell is held by " + called(holder)}, {"holder", called(holder)}}));
  client.close();
}

} // namespace

Control::Client* Control::holder()
{
  for (Client& client : server_.clients) {
    if (client.in_charge && !client.closing) {
      return &client;
    }
  }
  return nullptr;
}

void Control::appoint(Client& client)
{
  for (Client& other : server_.clients) {
    if (other.in_charge && !other.name.empty()) {
      turn_away(other, client);
    }
    other.closing |= other.in_charge;
    other.in_charge = false;
    other.since     = Clock::now(); // The new agent has not been silent for any of a rival's wait.
  }
  client.rival     = false;
  client.in_charge = true;
  welcome(client);
  for (const Rnti rnti : ues_.served()) {
    introduce(rnti);
  }
}

void Control::refuse_rivals(Client& agent)
{
  for (Client& client : server_.clients) {
    if (client.rival && !client.closing && Clock::now() - client.since >= rival_grace) {
      turn_away(client, agent);
      const std::string cause = "refused " + called(client) + ": the cell is held by " + called(agent);
      agent.send(write_line({{"type", "error"}, {"id", 0}, {"cause", cause}, {"rival", called(client)}}));
    }
  }
}

void Control::admit_rival()
{
  for (Client& client : server_.clients) {
    if (client.rival && !client.closing && (holder() == nullptr || Clock::now() - client.since >= rival_wait)) {
      appoint(client);
    }
  }
}

} // namespace talkaround

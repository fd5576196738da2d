#include "control.h"

#include <random>

namespace talkaround {
namespace {

constexpr int      version = 1, wait_ms = 2;
constexpr size_t   max_name     = 200;
constexpr Subframe max_subframe = Subframe(1) << 60;
constexpr Phases   every_phase  = (Phases(1) << period) - 1;

Json describe_blocks(const Blocks& blocks)
{
  Json subframes = Json::array();
  for (int phase = 0; phase < period; ++phase) {
    if ((blocks.subframes >> phase & 1) != 0) {
      subframes.push_back(phase);
    }
  }
  return {{"prb_start", blocks.start}, {"prb_count", blocks.count}, {"subframes", subframes}};
}

Json describe_unsupported(const std::vector<Unsupported>& features)
{
  Json list = Json::array();
  for (const Unsupported& feature : features) {
    list.push_back({{"what", feature.what}, {"change", feature.change}});
  }
  return list;
}

} // namespace

Control::Control(const std::string& path, Realtime& realtime, Mch& mch, Say say)
    : server_(path, std::move(say)), realtime_(realtime), mch_(mch)
{
  std::random_device random;
  const uint32_t     words[] = {random(), random()};
  boot_id_                   = to_hex(reinterpret_cast<const uint8_t*>(words), sizeof words);
}

void Control::refuse_for(const std::vector<Unsupported>& features)
{
  not_ready_   = refusal_for(features);
  unsupported_ = describe_unsupported(features);
}

void Control::start(CellFacts facts)
{
  facts_    = std::make_unique<CellFacts>(std::move(facts));
  clock_    = std::make_unique<CommonClock>(facts_->has_epoch, facts_->air_clock, realtime_.epoch_us);
  reported_ = realtime_.now();
  warn_of_clock();
  unsupported_ = describe_unsupported(facts_->unsupported);
  for (const Unsupported& feature : facts_->unsupported) {
    warn(feature.what);
  }
  if (facts_->has_mbsfn) {
    bearers_ = std::make_unique<Bearers>(mch_, facts_->mbsfn);
  }
}

void Control::warn(const std::string& warning)
{
  if (std::find(facts_->warnings.begin(), facts_->warnings.end(), warning) == facts_->warnings.end()) {
    facts_->warnings.push_back(warning);
  }
}

void Control::serve()
{
  server_.serve(wait_ms, bearers_ ? bearers_->fd() : -1,
                [this](Client& client, const std::string& line) { handle(client, line); });
  if (!started()) {
    return;
  }
  admit_rival();
  take_events();
  watch_.serve([this](const Json& symbols) { tell_agent(symbols); });
  if (bearers_) {
    bearers_->receive(realtime_.now());
  }
  // A little early, since this thread looks only now and then.
  if (realtime_.now() - reported_ >= report_every - 2 * Realtime::lead) {
    report();
  }
}

void Control::handle(Client& client, const std::string& line)
{
  if (client.in_charge) {
    refuse_rivals(client);
  }
  int64_t id = 0;
  try {
    const Json message = parse_line(line);
    id                 = number_in(message, "id", 0, INT64_MAX);
    const auto type    = text(field(message, "type"), "type");
    if (type == "hello" && !client.greeted) {
      return greet(client, message);
    }
    require(client.in_charge, "only the agent may do that, after its hello");
    if (type == "plan") {
      apply_plan(message);
    } else if (type == "sib") {
      apply_sib(message);
    } else if (type == "downlink") {
      send_downlink(message);
    } else if (type == "mbms") {
      require(bool(bearers_), "this cell has no MBSFN subframes");
      bearers_->apply(message);
    } else {
      require(false, "\"" + type.substr(0, 40) + "\" is not a request that this cell knows");
    }
    client.send(write_line({{"type", "ack"}, {"id", id}}));
  } catch (const std::exception& error) {
    client.send(write_line({{"type", "error"}, {"id", id}, {"cause", error.what()}}));
  }
}

void Control::greet(Client& client, const Json& hello)
{
  const Json& versions = list_in(hello, "versions", 64);
  if (!started() || std::find(versions.begin(), versions.end(), Json(version)) == versions.end()) {
    client.send(write_line({{"type", "error"},
                            {"id", 0},
                            {"cause", started() ? "this cell speaks version 1 only" : not_ready_},
                            {"unsupported", started() ? Json::array() : unsupported_}}));
    return client.close();
  }
  client.name         = text(field(hello, "name"), "name").substr(0, max_name);
  client.since        = std::chrono::steady_clock::now();
  client.greeted      = true;
  const Client* agent = holder();
  if (field(hello, "observer") == true) {
    welcome(client);
  } else if (agent == nullptr || (agent->name.empty() && client.name.empty())) {
    appoint(client);
  } else {
    client.rival = true;
  }
}

void Control::welcome(Client& client)
{
  Json capabilities = {"reserve", "sib", "unicast", "exclude"};
  if (bearers_) {
    capabilities.push_back("mbms");
    bearers_->listen();
  }
  if (realtime_.lookout.working.load(std::memory_order_relaxed)) {
    capabilities.push_back("watch");
  }
  client.send(write_line({{"type", "welcome"},
                          {"version", version},
                          {"software", facts_->software},
                          {"capabilities", capabilities},
                          {"boot_id", boot_id_},
                          {"subframe", realtime_.now()},
                          {"cell", describe()},
                          {"unsupported", unsupported_},
                          {"warnings", facts_->warnings}}));
}

size_t Control::page_room() const
{
  // The page brings its own header and SIB18 in place of the host's, which take four bytes and a bit.
  constexpr size_t replaced = 4;
  const size_t     kept     = facts_->si_host.size() - replaced;
  return std::max(facts_->si_size, kept) - kept;
}

Json Control::describe() const
{
  const CellFacts& f      = *facts_;
  const Json       layout = {{"prb", f.prb},
                             {"pucch", f.pucch},
                             {"prach", describe_blocks(f.prach)},
                             {"msg3", {{"prb_start", f.msg3.start}, {"prb_count", f.msg3.count}}}};
  Json             cell   = {{"ecgi", f.ecgi},
                             {"pci", f.pci},
                             {"tac", f.tac},
                             {"dl_earfcn", f.dl_earfcn},
                             {"ul_earfcn", f.ul_earfcn},
                             {"layout", layout},
                             {"si_bytes", page_room()},
                             {"si_period", realtime_.si_period},
                             {"ta_offset", f.ta_offset}};
  cell.update(clock_->describe());
  if (bearers_) {
    cell["mbsfn"] = bearers_->settings();
  }
  return cell;
}

Subframe Control::lapses_of(const Json& message) const
{
  const Subframe lapses = number_in(message, "lapses", -max_subframe, max_subframe);
  require(lapses <= realtime_.now() + max_lease,
          "lapses is more than " + std::to_string(max_lease) + " subframes ahead");
  return lapses;
}

void Control::apply_plan(const Json& message)
{
  const auto watched = std::make_unique<Plan>();
  read_blocks(message, "reservations", realtime_.plan.draft());
  read_blocks(message, "watch", *watched);
  realtime_.plan.publish();
  watch_.set(*watched);
}

void Control::read_blocks(const Json& message, const char* list, Plan& plan) const
{
  const CellFacts& f = *facts_;
  plan.count         = 0;
  plan.lapses        = lapses_of(message);
  for (const Json& value : list_in(message, list, max_reservations)) {
    const std::string name = std::string(list) + "[" + std::to_string(plan.count) + "]";
    Reservation       r;
    r.blocks.start = int(number_in(value, "prb_start", 0, f.prb - 1));
    r.blocks.count = int(number_in(value, "prb_count", 1, f.prb - r.blocks.start));
    for (const Json& phase : list_in(value, "subframes", max_line)) {
      r.blocks.subframes |= Phases(1) << number(phase, "subframes", 0, period - 1);
    }
    r.from  = number_in(value, "from", -max_subframe, max_subframe);
    r.until = number_in(value, "until", -max_subframe, max_subframe);
    require(r.blocks.subframes != 0 && r.from < r.until, name + " is empty or outside the cell");
    require(r.blocks.start >= f.pucch && r.blocks.start + r.blocks.count <= f.prb - f.pucch &&
                !r.blocks.overlaps(f.prach) && !r.blocks.overlaps({f.msg3.start, f.msg3.count, every_phase}),
            name + " touches PUCCH, PRACH or the room for Msg3");
    for (size_t i = 0; i < plan.count; ++i) {
      const Reservation& other = plan.reservations[i];
      if (r.blocks.overlaps(other.blocks) &&
          std::max({r.from, other.from, realtime_.now()}) < std::min(r.until, other.until)) {
        require(false, name + " and an earlier one share a block");
      }
    }
    plan.reservations[plan.count++] = r;
  }
}

void Control::apply_sib(const Json& message)
{
  Pages& pages = realtime_.pages.draft();
  pages.count  = 0;
  pages.lapses = lapses_of(message);
  for (const Json& value : list_in(message, "pages", max_pages)) {
    const std::string name = "pages[" + std::to_string(pages.count) + "]";
    const Bytes       page = bytes(value, name, page_room());
    require(starts_with_sib18(page.data(), page.size()), name + " is not a SystemInformation that holds SIB18");
    Bytes whole = splice_sib18(facts_->si_host, page);
    whole.resize(max_si_bytes); // Only the host's padding can be past it.
    std::copy(whole.begin(), whole.end(), pages.pages[pages.count++].begin());
  }
  realtime_.pages.publish();
}

void Control::send_downlink(const Json& message)
{
  const auto  rnti = Rnti(number_in(message, "rnti", 0, UINT16_MAX));
  const Bytes pdu  = bytes(field(message, "pdu"), "pdu", max_pdu);
  const auto* ue   = ues_.find(rnti);
  require(ue != nullptr && ue->served(), "RNTI " + std::to_string(rnti) + " is not connected");
  const auto fill = [&](Pdu& slot) {
    slot.rnti  = rnti;
    slot.route = ue->route;
    slot.size  = pdu.size();
    std::copy(pdu.begin(), pdu.end(), slot.bytes.begin());
  };
  require(ue->route.lcid == 0 || realtime_.downlinks.push(fill), "too many downlinks are waiting");
}

void Control::tell_agent(const Json& message)
{
  for (Client& client : server_.clients) {
    if (client.in_charge) {
      client.send(write_line(message));
    }
  }
}

void Control::introduce(Rnti rnti)
{
  tell_agent(
      {{"type", "ue"}, {"rnti", rnti}, {"ta", std::min(std::max(ues_.find(rnti)->ta - facts_->ta_offset, 0), max_ta)}});
}

void Control::take_ue_events()
{
  const auto take = [this](const UeEvent& event) {
    const Ues::News news = ues_.take(event);
    if (news == Ues::News::present) {
      introduce(event.rnti);
    } else if (news == Ues::News::gone) {
      tell_agent({{"type", "gone"}, {"rnti", event.rnti}});
    }
  };
  while (realtime_.ue_events.pop(take)) {
  }
}

void Control::take_uplink(const Pdu& pdu)
{
  take_ue_events(); // The UE may have arrived since the last look.
  Ues::Ue* ue = ues_.find(pdu.rnti);
  if (ue == nullptr) {
    return; // It has left, and will ask again wherever it is now.
  }
  if (pdu.route.lcid != 0) {
    ue->route = pdu.route;
  }
  if (!ue->served()) {
    return warn("a member's request came on cell " + std::to_string(ue->carrier + 1) +
                " of rr.conf and got no answer, since only the first carrier is lent");
  }
  tell_agent({{"type", "uplink"}, {"rnti", pdu.rnti}, {"pdu", to_hex(pdu.bytes.data(), pdu.size)}});
}

void Control::take_events()
{
  take_ue_events();
  constexpr int batch = 256;
  for (int i = 0; i < batch && realtime_.uplinks.pop([this](const Pdu& pdu) { take_uplink(pdu); }); ++i) {
  }
  if (realtime_.lost_events.load(std::memory_order_relaxed) > 0) {
    warn("the plugin's thread fell behind, so some UEs or timing advances may be wrong");
  }
  if (realtime_.lost_uplinks.load(std::memory_order_relaxed) > 0) {
    warn("requests came faster than the plugin could pass them on, so some members had to repeat theirs");
  }
}

void Control::warn_of_clock()
{
  if (!clock_->trouble().empty()) {
    warn(clock_->trouble());
  }
}

void Control::report()
{
  const bool moved = clock_->follow(realtime_.epoch_us);
  warn_of_clock();
  const Subframe now     = realtime_.now();
  const double   load    = double(realtime_.take_granted()) / double((now - reported_) * facts_->prb);
  Json           message = {{"type", "report"},
                            {"subframe", now},
                            {"load", std::min(load, 1.0)},
                            {"guaranteed", 0},
                            {"warnings", facts_->warnings}};
  if (moved) {
    message["clock"] = clock_->describe();
  }
  if (bearers_ && bearers_->planned()) {
    message["mbms"] = bearers_->counters();
  }
  reported_ = now;
  for (Client& client : server_.clients) {
    if (client.greeted && !client.rival) {
      client.send(write_line(message));
    }
  }
}

} // namespace talkaround

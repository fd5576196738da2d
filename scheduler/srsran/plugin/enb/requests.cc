// Takes members' requests from SRB1 and from the default bearer, and puts the agent's copies on that bearer.
// All of it runs in srsenb's stack thread, which owns PDCP.
#include "../core/hook.h"
#include "cell.h"

#include "srsenb/hdr/stack/rrc/rrc.h"
#include "srsenb/hdr/stack/upper/pdcp.h"
#include "srsran/interfaces/enb_gtpu_interfaces.h"
#include "srsran/interfaces/enb_rrc_interface_pdcp.h"

namespace talkaround {

namespace {

srsenb::pdcp* pdcp = nullptr;

class UserPlaneTap final : public srsenb::gtpu_interface_pdcp
{
public:
  srsenb::gtpu_interface_pdcp* gtpu = nullptr;

  void write_pdu(uint16_t rnti, uint32_t lcid, srsran::unique_byte_buffer_t packet) override
  {
    Route        route;
    size_t       size  = 0;
    const size_t start = parse_request(packet->msg, packet->N_bytes, route, size);
    if (start == 0) {
      return gtpu->write_pdu(rnti, lcid, std::move(packet));
    }
    route.lcid = lcid;
    cell.realtime.uplink(rnti, route, packet->msg + start, size);
  }
};

class SignallingTap final : public srsenb::rrc_interface_pdcp
{
public:
  srsenb::rrc_interface_pdcp* rrc = nullptr;

  void write_pdu(uint16_t rnti, uint32_t lcid, srsran::unique_byte_buffer_t pdu) override
  {
    constexpr uint32_t srb1 = 1;
    if (lcid != srb1 || !is_sidelink_information(pdu->msg, pdu->N_bytes)) {
      return rrc->write_pdu(rnti, lcid, std::move(pdu));
    }
    cell.realtime.uplink(rnti, Route{}, pdu->msg, pdu->N_bytes);
    note_activity(rnti);
  }
  void notify_pdcp_integrity_error(uint16_t rnti, uint32_t lcid) override
  {
    rrc->notify_pdcp_integrity_error(rnti, lcid);
  }
};

UserPlaneTap  user_plane;
SignallingTap signalling;

void send_copy(const Pdu& pdu)
{
  srsran::unique_byte_buffer_t packet = srsran::make_byte_buffer();
  if (packet != nullptr) {
    packet->N_bytes = uint32_t(write_answer(pdu, packet->msg));
    pdcp->write_sdu(pdu.rnti, pdu.route.lcid, std::move(packet));
  }
}

} // namespace

HOOK(pdcp_init, "_ZN6srsenb4pdcp4initEPNS_18rlc_interface_pdcpEPNS_18rrc_interface_pdcpEPNS_19gtpu_interface_pdcpE",
     void, srsenb::pdcp* self, srsenb::rlc_interface_pdcp* rlc, srsenb::rrc_interface_pdcp* rrc,
     srsenb::gtpu_interface_pdcp* gtpu)
{
  if (pdcp != nullptr || cell.refused) { // The second is NR's.
    return real_pdcp_init(self, rlc, rrc, gtpu);
  }
  pdcp            = self;
  user_plane.gtpu = gtpu;
  signalling.rrc  = rrc;
  real_pdcp_init(self, rlc, &signalling, &user_plane);
  cell.fired(pdcp_hook);
}

HOOK(tti_clock, "_ZN6srsenb3rrc9tti_clockEv", void, srsenb::rrc* self)
{
  constexpr int most = 16;
  real_tti_clock(self);
  for (int i = 0; i < most && cell.realtime.downlinks.pop(send_copy); ++i) {
  }
  cell.fired(clock_hook);
}

} // namespace talkaround

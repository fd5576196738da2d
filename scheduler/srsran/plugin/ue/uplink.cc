// Hooks in srsue's stack thread: the state of the connection, the path loss, and members' requests on SRB1.
#include "../core/hook.h"
#include "modem.h"

#include "srsran/interfaces/ue_pdcp_interfaces.h"
#include "srsran/interfaces/ue_phy_interfaces.h"
#include "srsue/hdr/phy/phy.h"
#include "srsue/hdr/stack/mac/mac.h"
#include "srsue/hdr/stack/rrc/rrc.h"
#include "srsue/hdr/stack/rrc/rrc_procedures.h"
#include "srsue/hdr/stack/upper/nas.h"

#include <cmath>

namespace talkaround {
namespace {

srsue::nas* nas = nullptr;

/// An idle UE still has its network, so that keeps the last state.
Json state_of(srsue::rrc& rrc, const Json& last)
{
  const auto& cell = rrc.meas_cells.serving_cell();
  if (!nas->is_registered() || !cell.has_sib1() || !rrc.phy->cell_is_camping()) {
    return {{"type", "disconnected"}};
  }
  if (!rrc.is_connected() && last["type"] == "connected") {
    return last;
  }
  std::string mcc, mnc;
  char        identity[16];
  srsran::mcc_to_string(cell.get_mcc(), &mcc);
  srsran::mnc_to_string(cell.get_mnc(), &mnc);
  std::snprintf(identity, sizeof identity, ":%07x", unsigned(cell.get_cell_id()));
  return {{"type", "connected"}, {"cell", mcc + "/" + mnc + identity}, {"rnti", rrc.mac->get_crnti()}};
}

/// Returns the loss to the serving cell in dB, or 0 while it is not known. srsue's own accessor always gives 0.
double path_loss_of(srsue::rrc& rrc)
{
  auto* phy = dynamic_cast<srsue::phy*>(rrc.phy);
  if (phy == nullptr) {
    return 0;
  }
  std::lock_guard<std::mutex> lock(phy->common.meas_mutex);
  const double                loss = phy->common.pathloss[0] + float(ue_settings().path_loss_offset);
  return std::isfinite(loss) ? std::max(loss, 0.0) : 0;
}

/// srsue reads no SIB1 after a handover, and so never learns which cell it is in. TS 36.331 5.2.2.2 asks for it.
void identify_cell(srsue::rrc& rrc)
{
  constexpr uint32_t sib1 = 0;
  if (!rrc.meas_cells.serving_cell().has_sib1() && rrc.phy->cell_is_camping() && rrc.si_acquirer.is_idle()) {
    rrc.si_acquirer.launch(sib1);
  }
}

void send_on_srb1(srsue::rrc& rrc, const Bytes& pdu)
{
  constexpr uint32_t           srb1   = 1;
  srsran::unique_byte_buffer_t buffer = srsran::make_byte_buffer();
  if (buffer != nullptr) {
    buffer->append_bytes(const_cast<uint8_t*>(pdu.data()), uint32_t(pdu.size()));
    srslog::fetch_basic_logger("RRC").info(pdu.data(), pdu.size(), "SRB1 - Tx sidelinkUEInformation-r12 (%d B)",
                                           int(pdu.size()));
    rrc.pdcp->write_sdu(srb1, std::move(buffer));
  }
}

} // namespace

HOOK(nas_tti, "_ZN5srsue3nas7run_ttiEv", void, srsue::nas* self)
{
  nas = self;
  real_nas_tti(self);
}

HOOK(rrc_tti, "_ZN5srsue3rrc7run_ttiEv", void, srsue::rrc* self)
{
  constexpr unsigned look_every = 10, connect_every = 200, measure_every = 200;
  static unsigned    ticks = 0;
  real_rrc_tti(self);
  Modem* m = modem();
  if (m == nullptr || nas == nullptr) {
    return;
  }
  // Requests wait out a handover, since the first message in the new cell must be the one that completes it.
  const bool secure = self->is_connected() && self->security_is_activated && self->ho_handler.is_idle() &&
                      self->connection_reest.is_idle();
  if (secure) {
    identify_cell(*self);
  }
  std::deque<Bytes> uplinks;
  bool              waiting = false;
  {
    std::lock_guard<std::mutex> lock(m->mutex);
    if (++ticks % look_every == 0) {
      const Json state = state_of(*self, m->state);
      if (state != m->state) {
        m->tell(m->state = state);
      }
    }
    if (secure || !nas->is_registered()) {
      uplinks.swap(m->uplinks);
    }
    waiting = !m->uplinks.empty();
  }
  if (ue_settings().tells_path_loss && ticks % measure_every == 0 && nas->is_registered()) {
    const double                loss = path_loss_of(*self);
    std::lock_guard<std::mutex> lock(m->mutex);
    m->tell({{"type", "path_loss"}, {"loss_db", loss}});
  }
  for (const Bytes& pdu : uplinks) {
    if (secure) {
      send_on_srb1(*self, pdu);
    }
  }
  if (waiting && !self->is_connected() && ticks % connect_every == 0) {
    nas->start_service_request(srsran::establishment_cause_t::mo_data);
  }
}

} // namespace talkaround

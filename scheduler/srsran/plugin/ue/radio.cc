// Hooks that put the radio head between srsue's PHY and its radio. They do nothing unless TALKAROUND_RF_CHANNELS is
// set.
#include "../core/hook.h"
#include "../core/signals.h"
#include "../head/server.h"
#include "modem.h"

#include "srsran/radio/radio.h"
#include "srsue/hdr/phy/phy.h"

#include <cstdio>
#include <thread>

namespace talkaround {
namespace {

using srsran::radio_interface_phy;

constexpr float subcarrier_hz = 15000;

head::SampleTime samples_at(const srsran::rf_timestamp_interface& time, head::Rate rate)
{
  return head::SampleTime(time.get(0).full_secs) * rate + std::llround(time.get(0).frac_secs * rate);
}

/// Stands for the radio in srsue's PHY. RF channel 0 is srsue's own, and channel 1, if there is one, hears the uplink.
class TappedRadio final : public radio_interface_phy
{
public:
  TappedRadio(radio_interface_phy& radio, bool listens) : radio_(radio), heard_(listens ? longest_reception : 0) {}

  head::Tap tap;

  /// Both come from the thread that receives, once for each subframe in a cell and in this order.
  void set_correction(float subcarriers) { correction_ = subcarriers * subcarrier_hz; }
  void mark(const srsran::phy_common_interface::worker_context_t& context, uint32_t prbs)
  {
    // The context names the subframe that has been received, and the time of the one that is to be sent.
    const head::Rate rate = rx_rate_;
    tap.mark({samples_at(context.tx_time, rate), rate, uint16_t(TTI_TX(context.sf_idx)), uint8_t(prbs), correction_});
  }

  bool tx(srsran::rf_buffer_interface& buffer, const srsran::rf_timestamp_interface& time) override
  {
    const head::Rate    rate = tx_rate_;
    srsran::rf_buffer_t both(buffer.to_cf_t(), buffer.get_nof_samples());
    if (auto* own = reinterpret_cast<head::Sample*>(buffer.get(0))) {
      both.set(0, reinterpret_cast<cf_t*>(tap.transmit(samples_at(time, rate), rate, own, buffer.get_nof_samples())));
    }
    if (!heard_.empty()) {
      both.set(listening_channel, both.get(0)); // It is never sent, but the radio's resampler reads every channel.
    }
    return radio_.tx(both, time);
  }

  bool rx_now(srsran::rf_buffer_interface& buffer, srsran::rf_timestamp_interface& time) override
  {
    const head::Rate    rate  = rx_rate_;
    const size_t        count = buffer.get_nof_samples();
    head::Sample* const heard = count <= heard_.size() ? heard_.data() : nullptr;
    srsran::rf_buffer_t both(buffer.to_cf_t(), buffer.get_nof_samples());
    if (!heard_.empty()) {
      both.set(listening_channel, reinterpret_cast<cf_t*>(heard));
    }
    const bool received = radio_.rx_now(both, time);
    if (received) {
      tap.received(samples_at(time, rate), rate, heard, count);
    }
    return received;
  }

  void set_tx_freq(const uint32_t& carrier, const double& hz) override
  {
    radio_.set_tx_freq(carrier, hz);
    if (!heard_.empty() && carrier == 0) {
      radio_.set_rx_freq(uint32_t(listening_channel), hz);
    }
  }

  void set_tx_srate(const double& rate) override
  {
    radio_.set_tx_srate(rate);
    tx_rate_ = head::Rate(rate);
  }

  void set_rx_srate(const double& rate) override
  {
    radio_.set_rx_srate(rate);
    rx_rate_ = head::Rate(rate);
  }

  // srsue calls tx in a subframe in which it has nothing to send only if a continuous burst is open.
  bool is_continuous_tx() override { return tap.sending || radio_.is_continuous_tx(); }
  bool get_is_start_of_burst() override { return !tap.sending && radio_.get_is_start_of_burst(); }

  void tx_end() override { radio_.tx_end(); }
  void set_rx_freq(const uint32_t& carrier, const double& hz) override { radio_.set_rx_freq(carrier, hz); }
  void release_freq(const uint32_t& carrier) override { radio_.release_freq(carrier); }
  void set_tx_gain(const float& gain) override { radio_.set_tx_gain(gain); }
  void set_rx_gain_th(const float& gain) override { radio_.set_rx_gain_th(gain); }
  void set_rx_gain(const float& gain) override { radio_.set_rx_gain(gain); }
  void set_channel_rx_offset(uint32_t channel, int32_t samples) override
  {
    radio_.set_channel_rx_offset(channel, samples);
  }
  double get_freq_offset() override { return radio_.get_freq_offset(); }
  float  get_rx_gain() override { return radio_.get_rx_gain(); }
  bool   is_init() override { return radio_.is_init(); }
  void   reset() override { radio_.reset(); }

  srsran_rf_info_t* get_info() override { return radio_.get_info(); }

private:
  static constexpr uint32_t   listening_channel = 1;
  static constexpr size_t     longest_reception = 10 * head::max_samples;
  static constexpr head::Rate searching_rate    = 1920000;

  radio_interface_phy&      radio_;
  std::vector<head::Sample> heard_;
  std::atomic<head::Rate>   tx_rate_{searching_rate}, rx_rate_{searching_rate};
  float                     correction_ = 0;
};

// srsRAN takes a channel by reference, so an unoptimised build needs this.
constexpr uint32_t TappedRadio::listening_channel;

// Both are set as srsue starts. The radio is never destroyed, since srsue's threads and ours may outlive main.
bool         listens = false;
TappedRadio* tapped  = nullptr;

void serve()
{
  block_signals();
  const std::string path = ue_settings().socket + ".radio";
  try {
    head::Head   head(tapped->tap, listens,
                      head::nominal_amplitude * srsran_convert_dB_to_amplitude(float(ue_settings().gain)));
    head::Server server(path, head, say_on_console);
    std::printf("Talkaround: the radio head at %s %s\n", path.c_str(),
                listens ? "sends and listens" : "only sends, since it has one RF channel");
    for (;;) {
      server.serve();
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "Talkaround: %s. The UE runs on without a sidelink.\n", error.what());
  }
}

} // namespace

HOOK(radio_init, "_ZN6srsran5radio4initERKNS_9rf_args_tEPNS_19phy_interface_radioE", int, srsran::radio* self,
     const srsran::rf_args_t& given, srsran::phy_interface_radio* phy)
{
  for (const std::string& warning : ue_settings().warnings) {
    std::fprintf(stderr, "Talkaround: %s\n", warning.c_str());
  }
  srsran::rf_args_t args = given;
  if (ue_settings().rf_channels == 2) {
    listens = given.nof_carriers == 1 && given.nof_antennas == 1;
    if (listens) {
      ++args.nof_carriers;
    } else {
      std::fprintf(stderr, "Talkaround: listening needs an srsue with one carrier and one antenna\n");
    }
  }
  return real_radio_init(self, args, phy);
}

HOOK(phy_init, "_ZN5srsue3phy4initERKNS_10phy_args_tEPNS_23stack_interface_phy_lteEPN6srsran19radio_interface_phyE",
     int, srsue::phy* self, const srsue::phy_args_t& args, srsue::stack_interface_phy_lte* stack,
     radio_interface_phy* radio)
{
  if (ue_settings().rf_channels > 0) {
    tapped = new TappedRadio(*radio, listens);
    radio  = tapped;
    std::thread(serve).detach();
  }
  return real_phy_init(self, args, stack, radio);
}

HOOK(set_cfo, "_ZN5srsue3lte9sf_worker14set_cfo_nolockERKjf", void, srsue::lte::sf_worker* self,
     const uint32_t& carrier, float cfo)
{
  if (tapped != nullptr && carrier == 0) {
    tapped->set_correction(cfo);
  }
  real_set_cfo(self, carrier, cfo);
}

HOOK(set_context, "_ZN5srsue3lte9sf_worker11set_contextERKN6srsran20phy_common_interface16worker_context_tE", void,
     srsue::lte::sf_worker* self, const srsran::phy_common_interface::worker_context_t& context)
{
  // A TDD cell has no uplink carrier to lend, so the head never finds one there.
  if (tapped != nullptr && self->cell.frame_type == SRSRAN_FDD) {
    tapped->mark(context, self->cell.nof_prb);
  }
  real_set_context(self, context);
}

} // namespace talkaround

// talkaround-radio: a radio head on srsRAN's RF library. This is the only file of it that needs srsRAN.
#include "../core/units.h"
#include "serve.h"

#include "srsran/radio/radio.h"

#include <cmath>
#include <cstdio>
#include <sstream>
#include <stdexcept>

namespace talkaround {
namespace radio {
namespace {

void check_gain(const char* option, double gain, double least, double most)
{
  if (least < most && (gain < least || gain > most)) { // A driver would take the nearest without a word.
    std::ostringstream wrong;
    wrong << option << ": this radio's gain is from " << least << " to " << most << " dB";
    throw std::invalid_argument(wrong.str());
  }
}

/// srsRAN's radio class knows each device's delay, and its drivers choose a master clock that 3.84 MHz divides.
class SrsranDevice : public Device, srsran::phy_interface_radio
{
public:
  explicit SrsranDevice(const Options& options)
  {
    srsran::rf_args_t args{};
    args.log_level         = "warning";
    args.nof_carriers      = 1;
    args.nof_antennas      = 1;
    args.device_name       = options.device_name;
    args.device_args       = options.device_args;
    args.time_adv_nsamples = options.time_adv_nsamples;
    args.continuous_tx     = "auto";
    args.freq_offset       = float(options.freq_offset);
    args.tx_gain           = 1; // Here a gain of 0 or less would ask for gain control. The true ones follow.
    if (radio_.init(args, this) != SRSRAN_SUCCESS) {
      throw std::runtime_error("srsRAN cannot open the radio of --rf.device_name=" + options.device_name +
                               " --rf.device_args=" + options.device_args);
    }
    try {
      configure(options);
    } catch (...) {
      radio_.stop();
      throw;
    }
  }

  ~SrsranDevice() override { radio_.stop(); }

  Reception receive(Sample* samples) override
  {
    srsran::rf_buffer_t    buffer(reinterpret_cast<cf_t*>(samples), subframe_length);
    srsran::rf_timestamp_t time;
    // After a timeout, UHD's driver starts its stream again at the next call.
    constexpr int most_tries = 5;
    for (int tries = 1; !radio_.rx_now(buffer, time) || failed_; ++tries) {
      if (failed_ || tries == most_tries) {
        throw std::runtime_error("the radio has stopped receiving");
      }
    }
    srsran::rf_metrics_t since{};
    radio_.get_metrics(&since);
    Reception reception;
    reception.start      = SampleTime(time[0].full_secs) * rate + std::llround(time[0].frac_secs * rate);
    reception.overflowed = since.rf_o != 0;
    reception.lates      = since.rf_l + since.rf_u;
    return reception;
  }

  bool send(SampleTime start, Sample* samples) override
  {
    srsran::rf_buffer_t    buffer(reinterpret_cast<cf_t*>(samples), subframe_length);
    srsran::rf_timestamp_t time;
    srsran_timestamp_init_uint64(time.get_ptr(0), uint64_t(start), rate);
    // ZeroMQ's driver returns no count, which the radio class takes for a failure.
    return radio_.tx(buffer, time) || simulated_;
  }

  void end_burst() override
  {
    radio_.tx_end();
    // The class drops whatever is timed before the end of its last burst, even if the clock has been set back.
    radio_.end_of_burst_time[0] = {};
  }

  SampleTime tune(Hertz frequency) override
  {
    const auto before = std::chrono::steady_clock::now();
    radio_.set_rx_freq(0, frequency);
    radio_.set_tx_freq(0, frequency);
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - before;
    // The samples that were on their way to us are from the old frequency too.
    return simulated_ ? 0 : std::llround(taken.count() * rate) + subframe_length;
  }

  bool simulated() const override { return simulated_; }

private:
  void configure(const Options& options)
  {
    const std::string driver = srsran_rf_name(&radio_.rf_devices[0]);
    simulated_               = driver == "zmq";
    if (driver == "file") {
      throw std::invalid_argument("--rf.device_name: srsRAN's file device has no clock for a handset to run on");
    }
    if (options.patience_given && !simulated_) {
      throw std::invalid_argument("--patience is for ZeroMQ, since a real radio cannot wait");
    }
    const srsran_rf_info_t& info = *radio_.get_info();
    check_gain("--rf.tx_gain", options.tx_gain, info.min_tx_gain, info.max_tx_gain);
    check_gain("--rf.rx_gain", options.rx_gain, info.min_rx_gain, info.max_rx_gain);
    radio_.set_tx_gain(float(options.tx_gain));
    radio_.set_rx_gain(float(options.rx_gain));
    radio_.set_rx_srate(rate);
    radio_.set_tx_srate(rate);
    if (std::abs(radio_.cur_rx_srate - rate) > 1 || std::abs(radio_.cur_tx_srate - rate) > 1) {
      throw std::invalid_argument("--rf.device_args: the radio cannot run at 3.84 Msample/s; its base_srate or "
                                  "master clock must be a multiple of that");
    }
  }

  void radio_overflow() override {} // The metrics count it.
  void radio_failure() override { failed_ = true; }

  srsran::radio     radio_;
  bool              simulated_ = false;
  std::atomic<bool> failed_{false};
};

/// srsRAN's tables give some frequency for any number, so this looks for the band.
Hertz uplink_of(const Options& options)
{
  const bool     paired = options.dl_earfcn != no_earfcn;
  const uint32_t given  = uint32_t(paired ? options.dl_earfcn : options.ul_earfcn);
  const uint32_t uplink = paired ? srsran_band_ul_earfcn(given) : given;

  const bool  unpaired  = paired && given >= 67136 && given < 67336; // the top of band 66
  const Hertz frequency = is_fdd_uplink(uplink) && !unpaired ? 1e6 * srsran_band_fu(uplink) : 0;
  if (frequency <= 0) {
    throw std::invalid_argument(std::string(paired ? "--rf.dl_earfcn: " : "--rf.ul_earfcn: ") + std::to_string(given) +
                                " names no FDD uplink that srsRAN knows; give --rf.ul_freq");
  }
  return frequency;
}

int run(const std::vector<std::string>& arguments)
{
  try {
    Options options = parse_options(arguments);
    if (options.help) {
      std::fputs(usage, stdout);
      return 0;
    }
    if (options.middle == 0) {
      options.middle = uplink_of(options);
    }
    hold_signals();
    srslog::init();
    serve(
        options, [&] { return std::make_unique<SrsranDevice>(options); }, signalled);
    return 0;
  } catch (const std::invalid_argument& error) {
    std::fprintf(stderr, "talkaround-radio: %s\n", error.what());
    return 2;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "talkaround-radio: %s\n", error.what());
    return 1;
  }
}

} // namespace
} // namespace radio
} // namespace talkaround

int main(int argc, char** argv)
{
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  const int status = talkaround::radio::run({argv + 1, argv + argc});
  srslog::flush();
  std::fflush(stdout);
  std::_Exit(status); // A thread may still be inside a driver, whose statics must not be destroyed under it.
}

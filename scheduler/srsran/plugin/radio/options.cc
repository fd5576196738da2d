#include "options.h"

#include <cmath>
#include <cstdlib>
#include <map>
#include <sstream>
#include <stdexcept>

namespace talkaround {
namespace radio {

const char* const usage =
    R"(Usage: talkaround-radio --socket PATH --rf.ul_freq=HZ --rf.tx_gain=DB --rf.rx_gain=DB [OPTION]...

Serves one channel of a radio to one Talkaround handset, off network.

  --socket PATH              where `talkaround ue --radio PATH` finds it
  --rf.ul_freq HZ            the middle of the ten preconfigured channels, which are 1.8 MHz each
  --rf.ul_earfcn N           the same, as an uplink EARFCN
  --rf.dl_earfcn N           the same, as the uplink that is paired with a downlink EARFCN
  --rf.tx_gain DB            the transmitter's gain
  --rf.rx_gain DB            the receiver's gain, which is fixed
  --rf.device_name NAME      srsRAN's driver, such as uhd, soapy, bladeRF or zmq (auto)
  --rf.device_args TEXT      that driver's arguments (auto)
  --rf.freq_offset HZ        added to the frequency, both ways (0)
  --rf.time_adv_nsamples N   how early to send, to make up for the radio's own delay (auto)
  --rf.continuous_tx yes|no  whether to send zeros between subframes while a handset is tuned (auto, which is yes)
  --sidelink_gain DB         scales the samples, from -60 to 10; at 0, full power has an amplitude of 0.1 (0)
  --patience SECONDS         on ZeroMQ, how long a handset may hold time still (1)
)";

namespace {

void expect(bool holds, const std::string& otherwise)
{
  if (!holds) {
    throw std::invalid_argument(otherwise);
  }
}

/// The options that were given. Each is taken once, and any that is left over is not ours.
class Given
{
public:
  explicit Given(const std::vector<std::string>& arguments)
  {
    for (size_t i = 0; i < arguments.size(); ++i) {
      const std::string& argument = arguments[i];
      expect(is_option(argument), argument + " is not an option, and no configuration file is read");
      const size_t      equals = argument.find('=');
      const std::string name   = argument.substr(0, equals);
      std::string       value;
      if (equals != std::string::npos) {
        value = argument.substr(equals + 1);
      } else if (i + 1 < arguments.size() && !is_option(arguments[i + 1])) {
        value = arguments[++i];
      }
      expect(values_.emplace(name, value).second, name + " is given twice");
    }
  }

  bool has(const std::string& name) const { return values_.count(name) != 0; }

  std::string text(const std::string& name, const std::string& otherwise)
  {
    if (!has(name)) {
      return otherwise;
    }
    const std::string value = values_[name];
    expect(!value.empty(), name + " needs a value");
    values_.erase(name);
    return value;
  }

  double number(const std::string& name, double least, double most, double otherwise)
  {
    if (!has(name)) {
      return otherwise;
    }
    const std::string  value  = text(name, "");
    char*              end    = nullptr;
    const double       number = std::strtod(value.c_str(), &end);
    std::ostringstream wrong;
    wrong << name << ": " << value << " is not a number from " << least << " to " << most;
    expect(*end == 0 && number >= least && number <= most, wrong.str());
    return number;
  }

  int whole_number(const std::string& name, int least, int most, int otherwise)
  {
    const double value = number(name, least, most, otherwise);
    expect(value == std::floor(value), name + " takes a whole number");
    return int(value);
  }

  void refuse_the_rest() const
  {
    if (!values_.empty()) {
      const std::string& name = values_.begin()->first;
      const bool         rf   = name.compare(0, 5, "--rf.") == 0;
      expect(false, name + " is not an option" + (rf ? " for one channel, on one frequency, at 3.84 Msample/s" : ""));
    }
  }

private:
  static bool is_option(const std::string& argument) { return argument.compare(0, 2, "--") == 0; }

  std::map<std::string, std::string> values_;
};

} // namespace

Options parse_options(const std::vector<std::string>& arguments)
{
  Options o;
  o.help = std::any_of(arguments.begin(), arguments.end(), [](const auto& a) { return a == "--help" || a == "-h"; });
  if (o.help) {
    return o;
  }
  Given      given(arguments);
  const int  frequencies = given.has("--rf.ul_freq") + given.has("--rf.ul_earfcn") + given.has("--rf.dl_earfcn");
  const bool has_gains   = given.has("--rf.tx_gain") && given.has("--rf.rx_gain");

  constexpr int last_earfcn = 262143; // TS 36.331 6.4
  o.socket                  = given.text("--socket", "");
  o.middle                  = given.number("--rf.ul_freq", 1e7, 1e10, 0);
  o.ul_earfcn               = given.whole_number("--rf.ul_earfcn", 0, last_earfcn, no_earfcn);
  o.dl_earfcn               = given.whole_number("--rf.dl_earfcn", 0, last_earfcn, no_earfcn);
  o.tx_gain                 = given.number("--rf.tx_gain", -100, 200, 0);
  o.rx_gain                 = given.number("--rf.rx_gain", -100, 200, 0);
  o.sidelink_gain           = given.number("--sidelink_gain", -60, 10, 0);
  o.freq_offset             = given.number("--rf.freq_offset", -900e3, 900e3, 0);
  o.device_name             = given.text("--rf.device_name", o.device_name);
  o.device_args             = given.text("--rf.device_args", o.device_args);

  const std::string advance = "--rf.time_adv_nsamples";
  o.time_adv_nsamples       = given.text(advance, o.time_adv_nsamples);
  if (o.time_adv_nsamples != "auto") {
    Given again({advance, o.time_adv_nsamples});
    o.time_adv_nsamples = std::to_string(again.whole_number(advance, -subframe_length, subframe_length, 0));
  }
  const std::string continuous = given.text("--rf.continuous_tx", "auto");
  expect(continuous == "auto" || continuous == "yes" || continuous == "no",
         "--rf.continuous_tx: " + continuous + " is not auto, yes or no");
  o.continuous_tx  = continuous != "no";
  o.patience_given = given.has("--patience");
  o.patience       = std::chrono::milliseconds(std::llround(1000 * given.number("--patience", 0.001, 3600, 1)));

  given.refuse_the_rest();
  expect(!o.socket.empty(), "--socket is missing");
  expect(frequencies == 1, "give the frequency by exactly one of --rf.ul_freq, --rf.ul_earfcn and --rf.dl_earfcn");
  expect(has_gains, "give both --rf.tx_gain and --rf.rx_gain, since there is no gain control");
  expect(o.device_args.find(';') == std::string::npos, "--rf.device_args names several devices, and one is used");
  return o;
}

} // namespace radio
} // namespace talkaround

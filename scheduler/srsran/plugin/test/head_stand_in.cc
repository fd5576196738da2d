// Two radio heads with no srsRAN in them, for the conformance suite. Their radios stand side by side in a cell of 6
// PRBs, with oscillators 3 kHz apart, and use the tap as srsue's threads do.
#include "../head/server.h"

#include <chrono>
#include <complex>
#include <csignal>
#include <memory>
#include <thread>

using namespace talkaround;
using namespace talkaround::head;

namespace {

constexpr Rate       rate    = 1920000;
constexpr SampleTime length  = rate / 1000;
constexpr SampleTime own_ta  = 17; // samples, and not the group's
constexpr size_t     on_air  = 16 * length;
constexpr float      error[] = {1500, -1500};

std::atomic<bool> running{true};

using Air = std::vector<std::complex<float>>;

std::complex<float> turn(float hz, SampleTime at)
{
  return std::complex<float>(std::polar(1.0, 2 * M_PI * hz * double(at) / rate));
}

void send(Tap& tap, float hz, Air& air, SampleTime start)
{
  std::vector<Sample> own(length, Sample{0, 0});
  const Sample*       sent = tap.sending ? tap.transmit(start, rate, own.data(), own.size()) : own.data();
  for (SampleTime i = 0; i < length; ++i) {
    air[size_t(start + i) % on_air] =
        sent == own.data() ? 0 : std::complex<float>(sent[i].re, sent[i].im) * turn(hz, start + i);
  }
}

void receive(Tap& tap, float hz, const Air& air, SampleTime start)
{
  std::vector<Sample> heard(length);
  for (SampleTime i = 0; i < length; ++i) {
    const std::complex<float> sample = air[size_t(start + i) % on_air];
    if (sample != 0.0F) {
      heard[size_t(i)] = {(sample * turn(-hz, start + i)).real(), (sample * turn(-hz, start + i)).imag()};
    }
  }
  tap.received(start, rate, heard.data(), heard.size());
}

void serve(const char* path, Tap& tap)
{
  Head   head(tap, true, 0.1F);
  Server server(path, head);
  while (running) {
    server.serve();
  }
}

} // namespace

int main(int, char** argv)
{
  std::signal(SIGINT, [](int) { running = false; });
  const std::unique_ptr<Tap> taps[] = {std::make_unique<Tap>(), std::make_unique<Tap>()};
  std::thread                first(serve, argv[1], std::ref(*taps[0])), second(serve, argv[2], std::ref(*taps[1]));
  Air                        sent[] = {Air(on_air), Air(on_air)};
  for (Subframe subframe = 10000; running; ++subframe) {
    const SampleTime start = subframe * length + 321, prepared = start + 4 * length;
    for (int i = 0; i < 2; ++i) {
      receive(*taps[i], error[i], sent[1 - i], start);
      taps[i]->mark({prepared, rate, uint16_t((subframe + 4) % tti_wrap), 6, -error[i]});
      send(*taps[i], error[i], sent[i], prepared - own_ta);
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  first.join();
  second.join();
}

#include "clients/cli/flags.h"
#include "clients/cli/terminal.h"
#include "fail.h"
#include "stream/settings.h"
#include "text.h"

namespace vernier::cli {
namespace {

class RecordCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    declare_client(flags, client_, "10");
    flags.text("--stream NAME", stream_, "A running stream");
    flags.whole("--max-mib N", max_mib_, "Stop at this size; by default at the daemon's cap", 1);
    flags.toggle("--stop", stop_, "End its recording");
  }

  void prepare() override {
    if (stream_.empty()) refuse("Name the stream with --stream NAME.");
    check_stream_name(stream_);
  }

  void run() override {
    const std::string file =
        stop_ ? stop_recording(client_, stream_)
              : start_recording(client_, stream_, std::uint64_t{max_mib_} << 20U);
    if (file.empty()) return warn(stream_ + " was not being recorded.");
    print(printable(file) + "\n");
  }

 private:
  ClientOptions client_;
  std::string stream_;
  std::uint32_t max_mib_ = 0;
  bool stop_ = false;
};

}  // namespace

std::shared_ptr<Command> make_record() { return std::make_shared<RecordCommand>(); }

}  // namespace vernier::cli

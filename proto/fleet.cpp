#include "proto/fleet.h"

#include "fail.h"
#include "proto/capabilities.h"
#include "proto/stored.h"
#include "stream/settings.h"

namespace vernier {

std::string id_of(const Waybill& waybill) {
  return fmt::format("{}-{}-{}", waybill.identity.name, waybill.identity.epoch, waybill.position);
}

}  // namespace vernier

namespace vernier::wire {
namespace {

stored::Parcel parcel_for(const Waybill& waybill) {
  stored::Parcel parcel;
  encode(waybill.identity, *parcel.mutable_settings());
  parcel.set_position(waybill.position);
  parcel.set_ended(waybill.ended);
  parcel.set_after(waybill.after);
  parcel.set_dropped(waybill.dropped);
  return parcel;
}

std::uint32_t version_of(const stored::Parcel& parcel) {
  if (steers_search(parcel.settings())) return 3;
  return capabilities_for(parcel.settings()).empty() && parcel.report().line_widths().empty() ? 1
                                                                                              : 2;
}

std::string sealed_bytes(const stored::Parcel& parcel) {
  return seal({kFleetFormat.magic, version_of(parcel)}, parcel.SerializeAsString());
}

stored::Parcel parcel_from(std::string_view bytes) {
  stored::Parcel parcel;
  parse(unseal(kFleetFormat, bytes), parcel);
  return parcel;
}

Waybill waybill_of(const stored::Parcel& parcel) {
  return {decode_identity(parcel.settings()), parcel.position(), parcel.ended(), parcel.after(),
          parcel.dropped()};
}

Report report_of(const stored::Parcel& parcel) {
  if (!parcel.has_report()) return {};
  Report report = decode(parcel.report());
  report.stamp.stream = parcel.settings().stream();
  report.stamp.epoch = parcel.settings().epoch();
  return report;
}

}  // namespace

std::string fleet_bytes(const Dispatch& dispatch) {
  stored::Parcel parcel = parcel_for(dispatch);
  if (dispatch.window) encode(*dispatch.window, *parcel.mutable_window());
  return sealed_bytes(parcel);
}

std::string fleet_bytes(const Result& result) {
  stored::Parcel parcel = parcel_for(result);
  parcel.set_end(result.end);
  if (result.report.estimate) encode(result.report, *parcel.mutable_report());
  return sealed_bytes(parcel);
}

std::string fleet_bytes(const Progress& progress) {
  stored::Parcel parcel = parcel_for(progress);
  const Reporter::State& reporter = progress.reporter;
  if (reporter.last.estimate) encode(reporter.last, *parcel.mutable_report());
  encode(reporter.tracks, *parcel.mutable_tracks());
  parcel.set_removed(progress.removed);
  return sealed_bytes(parcel);
}

Waybill waybill_from(std::string_view bytes) { return waybill_of(parcel_from(bytes)); }

Dispatch dispatch_from(std::string_view bytes) {
  const stored::Parcel parcel = parcel_from(bytes);
  Dispatch dispatch{waybill_of(parcel)};
  if (parcel.has_window()) {
    const stored::Window& window = parcel.window();
    dispatch.window =
        decode(window, SumsShape(dispatch.identity.settings, window.plan(), window.block()));
  }
  return dispatch;
}

Result result_from(std::string_view bytes) {
  const stored::Parcel parcel = parcel_from(bytes);
  return {waybill_of(parcel), parcel.end(), report_of(parcel)};
}

Progress progress_from(std::string_view bytes) {
  const stored::Parcel parcel = parcel_from(bytes);
  return {waybill_of(parcel),
          {decode(parcel.tracks()), report_of(parcel), parcel.position() / 2},
          parcel.removed()};
}

std::string removals_bytes(const RemovedEpochs& removed) {
  stored::Removals message;
  message.mutable_epochs()->insert(removed.begin(), removed.end());
  return seal(kRemovalsFormat, message.SerializeAsString());
}

RemovedEpochs removals_from(std::string_view bytes) {
  stored::Removals message;
  parse(unseal(kRemovalsFormat, bytes), message);
  for (const auto& [stream, epoch] : message.epochs()) check_stream_name(stream);
  return {message.epochs().begin(), message.epochs().end()};
}

}  // namespace vernier::wire

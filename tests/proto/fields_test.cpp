// The schema is the specification here, so a field that no table names fails these tests.
#include "stream/fields.h"

#include <google/protobuf/text_format.h>
#include <google/protobuf/util/json_util.h>

#include <set>

#include "proto/convert.h"
#include "proto/json.h"
#include "proto/sigmf.h"
#include "stream/settings.h"
#include "support/refusal.h"

namespace vernier::wire {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::TextFormat;

// Fields of Open and Subscribe that speak of the connection, and are no part of a setting or a
// view.
const std::set<std::string> kOfTheConnection = {
    "Open.stream", "Open.restart",     "Open.epoch",       "Open.capture_id",        "Open.record",
    "Open.ticket", "Open.resend_from", "Subscribe.stream", "Subscribe.from_sequence"};

// These exclude a line's, so they have a test of their own.
const std::set<std::string> kOfPlaces = {"Array.places", "Array.columns", "Array.rows"};

/// Gives every field a value of its own, and every list two. The field at the path `odd` gets
/// another.
class Filler {
 public:
  explicit Filler(std::string odd = "") : odd_(std::move(odd)) {}

  template <class Type>
  Type filled() {
    Type message;
    fill(message, "");
    return message;
  }

  std::set<std::string> paths;

 private:
  void fill(Message& message, const std::string& prefix) {
    const auto& type = *message.GetDescriptor();
    const auto& fields = *message.GetReflection();
    for (int i = 0; i < type.field_count(); ++i) {
      const FieldDescriptor* field = type.field(i);
      const std::string name = type.name() + "." + field->name();
      if (kOfTheConnection.contains(name) || kOfPlaces.contains(name)) continue;
      const std::string path = prefix + field->name();
      for (int entry = 0; entry < (field->is_repeated() ? 2 : 1); ++entry) {
        if (field->message_type() == nullptr) {
          paths.insert(path);
          EXPECT_TRUE(TextFormat::ParseFieldValueFromString(text_for(*field, path == odd_), field,
                                                            &message))
              << path;
        } else {
          fill(field->is_repeated() ? *fields.AddMessage(&message, field)
                                    : *fields.MutableMessage(&message, field),
               path + ".");
        }
      }
    }
  }

  std::string text_for(const FieldDescriptor& field, bool odd) {
    next_ += 2;
    // A ruler is valid only if its aperture holds its marks and its blocks.
    std::string number = std::to_string(next_ + odd + (field.name() == "aperture" ? 1000 : 0));
    if (const auto* names = field.enum_type())
      return names->value(names->value_count() - 1 - odd)->name();
    switch (field.cpp_type()) {
      case FieldDescriptor::CPPTYPE_BOOL:
        return odd ? "false" : "true";
      case FieldDescriptor::CPPTYPE_STRING:
        return "'s" + number + "'";
      case FieldDescriptor::CPPTYPE_DOUBLE:
      case FieldDescriptor::CPPTYPE_FLOAT:
        return number + ".5";
      default:
        return number;
    }
  }

  std::string odd_;
  int next_ = 0;
};

// A hop would override the period.
v1::Open by_the_clock(v1::Open open) {
  open.mutable_window()->clear_hop();
  return open;
}

v1::Open by_hops(v1::Open open) {
  open.mutable_window()->clear_period_ms();
  return open;
}

template <class Type>
void expect_round_trip(const Type& sent) {
  Type returned;
  encode(decode(sent), returned);
  EXPECT_EQ(returned.DebugString(), sent.DebugString());
}

TEST(Fields, EverySettingSurvivesARoundTrip) {
  expect_round_trip(by_the_clock(Filler().filled<v1::Open>()));
  expect_round_trip(by_hops(Filler().filled<v1::Open>()));
}

TEST(Fields, PlacesSurviveARoundTripAndGetMarks) {
  v1::Open sent;
  ASSERT_TRUE(TextFormat::ParseFromString(
      "format: CF32 window {hop: 1} estimator {method: ML} array {columns: 5 rows: 4 "
      "places {z: 7} places {x: 3 z: 7} places {x: 1 y: 2 z: 7}}",
      &sent));
  v1::Open returned;
  encode(decode(sent), returned);
  // Rows of 2 · 5 - 1 distances.
  for (const int mark : {0, 3, 1 + 2 * 9}) sent.mutable_array()->add_marks(mark);
  sent.mutable_array()->set_aperture(5 + 3 * 9);
  EXPECT_EQ(returned.DebugString(), sent.DebugString());
}

TEST(Fields, EveryOutputSurvivesARoundTrip) { expect_round_trip(Filler().filled<v1::Estimate>()); }

TEST(Fields, EveryPartOfAViewSurvivesARoundTrip) {
  expect_round_trip(Filler().filled<v1::Subscribe>());
}

TEST(Fields, EveryOutputShowsInJson) {
  const auto sent = Filler().filled<v1::Estimate>();
  v1::Estimate parsed;
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;  // "time"
  ASSERT_TRUE(JsonStringToMessage(to_json(decode(sent)), &parsed, options).ok());
  EXPECT_EQ(parsed.DebugString(), sent.DebugString());
}

TEST(Fields, EverySettingShowsInARecordingsJson) {
  v1::Open sent = by_hops(Filler().filled<v1::Open>());
  sent.mutable_array()->clear_channel_numbers();  // a recording has only the marks' channels
  const std::string head = sigmf_head(decode(sent));
  const std::size_t start = head.find('{', head.find("vernier:stream"));
  v1::Open parsed;
  encode(recorded_settings(head.substr(start, head.find("\n  },", start) - start)), parsed);
  EXPECT_EQ(parsed.DebugString(), sent.DebugString());
}

TEST(Fields, EverySettingIsComparedExceptTheCalibrationAndTheChannelsNumbers) {
  Filler filler;
  const auto usual = filler.filled<v1::Open>();
  for (const std::string& path : filler.paths) {
    const auto timed = path == "window.hop" ? by_hops : by_the_clock;
    const StreamSettings odd = decode(timed(Filler(path).filled<v1::Open>()));
    EXPECT_EQ(first_difference(decode(timed(usual)), odd).empty(),
              path.starts_with("array.calibration.") || path == "array.channel_numbers")
        << path;
  }
}

TEST(Fields, ADifferenceIsNamedAsItsUsersKnowIt) {
  const StreamSettings usual = decode(Filler().filled<v1::Open>());
  const std::vector<std::pair<std::string, std::string>> names = {
      {"array.marks", "ruler"},
      {"format", "sample format"},
      {"window.hop", "window"},
      {"array.spacing", "spacing"},
      {"array.heading_deg", "estimator"},
      {"wideband.speed", "band"},
      {"sample_rate", "sample rate"},
      {"center_frequency", "centre frequency"},
      {"scan.bands.low_hz", "scan"},
      {"detections", "choice of detections"},
      {"hold_s", "hold time"},
      {"room", "choice of a room"},
      {"estimator.squelch_db", "estimator"}};
  for (const auto& [path, name] : names)
    EXPECT_EQ(first_difference(usual, decode(Filler(path).filled<v1::Open>())), name);
}

TEST(Fields, WhatIsAbsentTakesTheSchemasDefault) {
  EXPECT_EQ(decode(v1::Subscribe()), (View{.toeplitz = 256, .spectrum = 512}));
  v1::Open open;
  EXPECT_TRUE(testing::refuses([&] { decode(open); }, "no marks"));
  open.mutable_array()->add_marks(3);
  EXPECT_TRUE(testing::refuses([&] { decode(open); }, "no known sample format"));
  open.set_format(v1::CI8);
  const StreamSettings settings = decode(open);
  EXPECT_EQ(settings.estimator, EstimatorOptions{.method = Method::kMl});
  EXPECT_EQ(settings.window, WindowSettings{.period_ms = 100});
  EXPECT_FALSE(settings.wideband);
  EXPECT_FALSE(settings.scan);
  open.mutable_scan();
  EXPECT_EQ(decode(open).scan, BandScan());
}

TEST(Fields, ColumnsCountFromOneWithNoneTakenTwice) {
  std::multiset<int> columns;
  const auto note = [&](const FieldTraits& field) {
    if (field.column != 0) columns.insert(field.column);
  };
  each_field<Update>(note);
  each_field<Source>(note);
  int expected = 0;
  for (const int column : columns) EXPECT_EQ(column, ++expected);
}

}  // namespace
}  // namespace vernier::wire

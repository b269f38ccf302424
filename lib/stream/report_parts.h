#pragma once

#include "stream/reporter.h"
#include "vernier/pipeline.h"

namespace vernier {

/// What the project's own programs may see of a pipeline's report.
struct ReportParts {
  static const Report& of(const Pipeline::Report& report);
};

}  // namespace vernier

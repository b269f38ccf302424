// What the rows above a table's numbers say about its columns.
#pragma once

#include <string>
#include <vector>

#include "capture/cells.h"

namespace vernier {

/// Such as "s,V,V" or "[ms],[Pa],[Pa]".
bool is_row_of_units(const Cells& cells);

bool is_unit_of_time(const std::string& cell);

/// As pandas heads its columns, with "0,1,2" or ",0,1,2", or an oscilloscope, with "x-axis,1,2".
bool counts_columns(const Cells& cells);

/// Such as "time", "index" or nothing at all.
bool names_an_index(const std::string& heading);

bool names_an_imaginary_part(const std::string& heading);

/// Whether they name the two parts of one channel, as re0 and im0 or AI and AQ do.
bool name_a_pair(const std::string& real, const std::string& imaginary);

/// The names in a comment such as NumPy's "# time,a,b". None unless there is one for each column,
/// and they are unlike prose.
Cells heading_in_comment(std::string_view line, char separator, std::size_t columns);

/// Whether the numbers in headings such as ch0, ch1 never fall.
bool rises(const Cells& headings);

/// The holes in a series such as re0, im0, re1, re2, im2.
Cells missing_from(const Cells& headings);

/// The names that could come before or after a series with no hole. None if it is no series.
Cells beside(const Cells& headings);

}  // namespace vernier

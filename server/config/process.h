// What the system allows this process.
#pragma once

#include <cstddef>

namespace vernier::server {

/// The least of the machine's memory, its control groups' limits and its own.
std::size_t memory_cap();

std::size_t descriptor_cap();

/// The processors that it may run on, but at least two, so that one long task holds up no others.
unsigned thread_count();

/// That the process may run on.
unsigned processor_count();

/// Takes all the file descriptors that it may, and turns fatal signals into errors.
void prepare_process();

}  // namespace vernier::server

#pragma once

#include <cstdio>
#include <cstdlib>

#define CHECK(condition)                                                                                               \
  ((condition) ? void() : (std::fprintf(stderr, "line %d: %s\n", __LINE__, #condition), std::exit(1)))

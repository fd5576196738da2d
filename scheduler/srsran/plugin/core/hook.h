// Declares the two sides of a function that the linker's --wrap has split. talkaround.cmake finds each use.
#pragma once

/// HOOK(name, "symbol", result, parameters) declares real_name, and begins the definition of the wrapper.
/// A member function is hooked as a plain one whose first parameter is its object.
#define HOOK(name, symbol, result, ...)                                                                                \
  result real_##name(__VA_ARGS__) asm("__real_" symbol);                                                               \
  result wrap_##name(__VA_ARGS__) asm("__wrap_" symbol);                                                               \
  result wrap_##name(__VA_ARGS__)

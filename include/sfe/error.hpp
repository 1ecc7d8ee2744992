#pragma once

#include <stdexcept>

namespace sfe {

/// The base of everything that sfe throws. The message names the cause.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The input is wrong, or the problem has no solution.
class InputError : public Error {
public:
    using Error::Error;
};

/// The input is past a stated limit, such as the memory limit.
class LimitError : public InputError {
public:
    using InputError::InputError;
};

/// Time stepping blew up with these settings. The message says what to change.
class InstabilityError : public InputError {
public:
    using InputError::InputError;
};

/// The method broke down on valid input: a matrix could not be factored, or an iteration overflowed.
class NumericalError : public Error {
public:
    using Error::Error;
};

/// The machine failed: there is no such device, memory ran out, or a library call failed.
class DeviceError : public Error {
public:
    using Error::Error;
};

/// A file could not be written.
class FileError : public Error {
public:
    using Error::Error;
};

}  // namespace sfe

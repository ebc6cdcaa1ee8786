#pragma once

#include "special/numbers.h"

#include <cstdint>
#include <exception>
#include <map>
#include <memory>
#include <span>
#include <vector>

namespace layerwave::internal {

/// What the FMM needs of MPI. It is implemented with deal.II, of which the core knows nothing.
///
/// Every function is collective. Those of the set-up first agree that no rank has failed, and
/// otherwise throw that rank's exception everywhere, so an error never leaves a rank waiting.
class Communicator {
public:
  virtual ~Communicator() = default;

  virtual unsigned int rank() const = 0;
  virtual unsigned int size() const = 0;

  /// Throws on all ranks if any passes an exception.
  virtual void agree(const std::exception_ptr &failure) const = 0;

  virtual void sum(std::span<double> values) const = 0;
  virtual void max(std::span<double> values) const = 0;
  virtual std::vector<std::vector<std::int64_t>>
  all_gather(const std::vector<std::int64_t> &values) const = 0;
  /// From receivers and what they get to senders and what they sent.
  virtual std::map<unsigned int, std::vector<double>>
  exchange(const std::map<unsigned int, std::vector<double>> &messages) const = 0;

  /// A fixed pattern of copies of other ranks' entries of a list.
  class Ghosts {
  public:
    virtual ~Ghosts() = default;
    virtual void import(std::span<const Complex> owned, std::span<Complex> ghosts) const = 0;
    /// The transpose: adds each copy to its original.
    virtual void export_sum(std::span<Complex> ghosts, std::span<Complex> owned) const = 0;
    /// How many entries this rank sends in an import.
    virtual std::size_t n_sent() const = 0;
  };
  /// A rank, and an index into its part of the list.
  using Address = std::pair<unsigned int, std::uint32_t>;
  /// `wanted` ascends.
  virtual std::unique_ptr<Ghosts> make_ghosts(std::size_t n_owned,
                                              std::span<const Address> wanted) const = 0;

  /// The sum that an apply takes, with no agreement before it.
  virtual void sum_coefficients(std::span<Complex> values) const = 0;
};

/// An exception that all ranks already know of.
struct Agreed {
  virtual ~Agreed() = default;
};

/// Runs a collective set-up so that an exception on one rank becomes one on all.
template <typename Function>
void collectively(const Communicator *communicator, const Function &function) {
  if (!communicator) {
    function();
    return;
  }
  std::exception_ptr failure;
  try {
    function();
  } catch (const Agreed &) {
    throw;
  } catch (...) {
    failure = std::current_exception();
  }
  communicator->agree(failure);
}

} // namespace layerwave::internal

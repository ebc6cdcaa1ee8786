#pragma once

#include <tuple>
#include <utility>

/// \cond
// A structured binding names every member of a struct, so a new member would break it. A struct
// that has grown therefore unpacks into the members that it was first released with.
namespace layerwave {
namespace internal {

template <typename Struct>
struct Unpacking;

template <auto... members>
struct MemberList {
  static constexpr std::tuple list{members...};
};

} // namespace internal

template <std::size_t i, typename Struct,
          auto member = std::get<i>(internal::Unpacking<std::decay_t<Struct>>::list)>
decltype(auto) get(Struct &&whole) {
  return std::forward<Struct>(whole).*member;
}

} // namespace layerwave

#define LAYERWAVE_UNPACKS(Struct, ...)                                                             \
  template <>                                                                                      \
  struct layerwave::internal::Unpacking<Struct> : MemberList<__VA_ARGS__> {};                      \
  template <>                                                                                      \
  struct std::tuple_size<Struct>                                                                   \
      : tuple_size<decltype(layerwave::internal::Unpacking<Struct>::list)> {};                     \
  template <std::size_t i>                                                                         \
  struct std::tuple_element<i, Struct>                                                             \
      : remove_reference<decltype(layerwave::get<i>(declval<Struct &>()))> {}
/// \endcond

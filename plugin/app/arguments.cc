#include "arguments.h"

#include "commands.h"
#include "launch.h"
#include "output/output_files.h"
#include "text/number.h"
#include "text/text.h"

#include <CLI/CLI.hpp>

#include <algorithm>
#include <cmath>

namespace layerwave::app {
namespace {

using io::message;
using io::quote;

const Command &find_command(std::string_view word) {
  std::vector<std::string_view> names;
  for (const Command &command : commands()) {
    if (command.name == word)
      return command;
    names.push_back(command.name);
  }
  const std::string hint = io::suggestion(word, names);
  throw InputError("unknown command " + quote(word) +
                   (hint.empty() ? "; start with " + io::alternatives(names) : hint));
}

} // namespace

Arguments::Arguments(std::span<char *const> words) {
  if (words.empty())
    throw InputError("a command is missing; see 'layerwave --help'");
  const std::string_view first = words[0];
  if (!first.starts_with('-') && first != "help")
    command = &find_command(first);
  for (const std::string_view word : words)
    if (word == "--help" || word == "-h" || word == "--version" || first == "help") {
      options.emplace(word == "--version" ? "--version" : "--help", "");
      return;
    }
  if (!command)
    find_command(first);

  CLI::App parser;
  parser.set_help_flag();
  parser.allow_extras();
  std::vector<std::string_view> known = command->options;
  known.emplace_back("--threads");
  for (const std::string_view name : known)
    parser.add_option(std::string(name))->check([](const std::string &value) {
      return value.empty() || value.starts_with("--") ? "needs a value" : "";
    });
  if (command->takes_scene)
    parser.add_option(std::string(known.emplace_back("--set")), settings)->allow_extra_args(false);
  std::vector<std::string_view> switches = command->switches;
  switches.emplace_back("--independent");
  for (const std::string_view name : switches)
    parser.add_flag(std::string(known.emplace_back(name)))->disable_flag_override();
  try {
    parser.parse(std::vector<std::string>(words.rbegin(), words.rend() - 1));
  } catch (const CLI::ParseError &error) {
    throw InputError(error.what());
  }
  for (const std::string &word : parser.remaining()) {
    if (const std::string name = word.substr(0, word.find('=')); word.starts_with('-'))
      throw InputError(message(first, " has no option ", quote(name), io::suggestion(name, known)));
    if (!scene.empty() || !command->takes_scene)
      throw InputError(message("unexpected ", quote(word), "; see 'layerwave ", first, " --help'"));
    scene = word;
  }
  for (const CLI::Option *option : parser.parse_order())
    if (option->get_name() != "--set" &&
        !options.emplace(option->get_name(), option->get_expected() > 0 ? option->results()[0] : "")
             .second)
      throw InputError(option->get_name() + " is given twice");
  if (scene.empty() && command->takes_scene)
    throw InputError(message("the scene file is missing; see 'layerwave ", first, " --help'"));
}

bool Arguments::is_shared_job(std::span<char *const> words) {
  return !words.empty() && words[0] != std::string_view("help") &&
         words[0] != std::string_view("template") &&
         std::ranges::none_of(words, [](std::string_view word) {
           return word == "--independent" || word == "--help" || word == "-h" ||
                  word == "--version";
         });
}

internal::Fingerprint Arguments::fingerprint() const {
  internal::Fingerprint print(command->name, count("--repeat", 1, -1), settings,
                              text("--derivatives"));
  for (const auto &[name, value] : options)
    if (name == "--output" || name == "--profiles")
      print.add(name, std::filesystem::absolute(value).lexically_normal().string());
    else if (name != "--threads" && name != "--quiet")
      print.add(name);
  return print;
}

std::filesystem::path Arguments::path(std::string_view option) const {
  if (!has(option))
    throw InputError(message(option, " is missing; see 'layerwave ", command->name, " --help'"));
  return options.find(option)->second;
}

std::filesystem::path Arguments::output_file(std::string_view option, const Launch &launch) const {
  std::filesystem::path file = path(option);
  launch.ranks().collectively([&] {
    if (launch.is_first())
      io::check_writable_file(file);
  });
  const auto refuse_same = [&](const std::filesystem::path &other) {
    std::error_code absent;
    if (!std::filesystem::is_other(file, absent) &&
        (std::filesystem::equivalent(file, other, absent) ||
         file.lexically_normal() == other.lexically_normal()))
      throw InputError(
          message(file.string(), ": ", option, " would overwrite another file of this command"));
  };
  refuse_same(scene);
  for (const auto &[name, value] : options)
    if (name != option && name != "--threads" && name != "--repeat" && name != "--derivatives")
      refuse_same(value);
  return file;
}

unsigned int Arguments::count(std::string_view option, unsigned int fallback,
                              unsigned int largest) const {
  if (!has(option))
    return fallback;
  const std::string &text = options.find(option)->second;
  const double value = io::plain_number(text).value_or(0);
  if (value < 1 || value > largest || value != std::floor(value))
    throw InputError(
        message(option, " must be a whole number from 1 to ", largest, ", not ", quote(text)));
  return static_cast<unsigned int>(value);
}

} // namespace layerwave::app

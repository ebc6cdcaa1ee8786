#pragma once

#include <layerwave/types.h>

#include <filesystem>
#include <list>
#include <string>
#include <string_view>

namespace layerwave::io {

/// Where a chain of symbolic links ends, whether or not something is there yet.
std::filesystem::path follow_links(std::filesystem::path path);

/// Throws InputError unless a file could be written at `path`. For use before a long computation.
void check_writable_file(const std::filesystem::path &path);
/// The same for a folder, which need not exist yet.
void check_writable_folder(const std::filesystem::path &path);

/// Files that appear together and whole, or not at all. They are written under hidden names and
/// renamed by commit(). While one of these lives, SIGINT, SIGTERM and SIGHUP wait for it to tidy
/// up. Failures throw std::system_error.
class OutputFiles {
public:
  class File {
  public:
    explicit File(const std::filesystem::path &path);
    File(const File &) = delete;
    File &operator=(const File &) = delete;
    ~File();

    void write(std::string_view bytes);
    /// For a library that writes a file by its name, in place of write().
    const std::filesystem::path &path() const {
      return temporary.empty() ? destination : temporary;
    }

  private:
    friend class OutputFiles;
    [[noreturn]] void fail() const;

    /// `temporary` is empty for a device or a pipe, which is written directly.
    std::filesystem::path destination, temporary;
    int descriptor = -1;
  };

  OutputFiles();
  OutputFiles(const OutputFiles &) = delete;
  OutputFiles &operator=(const OutputFiles &) = delete;
  ~OutputFiles();

  File &add(const std::filesystem::path &path);
  /// Syncs the files to the disk and closes them, which is the last step that a full disk can fail.
  void close();
  /// Closes them and puts them in place, in the order that they were added.
  void commit();

private:
  std::list<File> files;
};

} // namespace layerwave::io

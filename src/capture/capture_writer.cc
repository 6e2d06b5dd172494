#include "capture/capture_writer.h"

#include <filesystem>

#include "capture/output_file.h"
#include "capture/pcap_writer.h"
#include "capture/pcapng_writer.h"
#include "core/text/words.h"

namespace meander {

CaptureFormat CaptureFormat::for_name(const std::string& path) {
  std::filesystem::path name = lower_case(path);
  CaptureFormat format;
  if (name.extension() == ".gz") format.compression = Compression::gzip;
  if (name.extension() == ".zst") format.compression = Compression::zstd;
  if (format.compression != Compression::none) name = name.stem();
  if (name.extension() == ".pcap") format.container = Container::pcap;
  if (format.container == Container::pcapng && name.extension() != ".pcapng" &&
      !OutputFile::is_stream(path)) {
    throw UsageError("the name \"" + path +
                     "\" does not say which format to write; end it in .pcapng or .pcap, with .gz or .zst "
                     "after it to compress");
  }
  return format;
}

std::unique_ptr<CaptureWriter> CaptureWriter::open(ByteSink& sink, Container container,
                                                   const std::string& name) {
  if (container == Container::pcapng) return std::make_unique<PcapngWriter>(sink);
  return std::make_unique<PcapWriter>(sink, name);
}

}  // namespace meander

#include "capture/capture_writer.h"

#include <algorithm>
#include <filesystem>

#include "capture/output_file.h"
#include "capture/pcap_writer.h"
#include "capture/pcapng_writer.h"
#include "core/text/words.h"
#include "wire/packet_pool.h"

namespace meander {

CaptureFormat CaptureFormat::for_name(const std::string& path) {
  std::filesystem::path name = lower_case(path);
  CaptureFormat format;
  if (name.extension() == ".gz") format.compression = Compression::gzip;
  if (name.extension() == ".zst") format.compression = Compression::zstd;
  if (format.compression != Compression::none) name = name.stem();
  format.pcapng = name.extension() != ".pcap";
  if (format.pcapng && name.extension() != ".pcapng" && !OutputFile::is_stream(path)) {
    throw UsageError("the name \"" + path +
                     "\" does not say which format to write; end it in .pcapng or .pcap, with .gz or .zst "
                     "after it to compress");
  }
  return format;
}

std::unique_ptr<CaptureWriter> CaptureWriter::open(ByteSink& sink, CaptureFormat format,
                                                   const std::string& name) {
  if (format.pcapng) return std::make_unique<PcapngWriter>(sink, format.compression);
  return std::make_unique<PcapWriter>(sink, format.compression, name);
}

CaptureWriter::CaptureWriter(ByteSink& sink, Compression compression)
    : sink_(compress_into(sink, compression)), buffer_(std::size_t{256} * 1024) {}

void CaptureWriter::flush() {
  if (used_ > 0) sink_->write(ByteView(buffer_).first(std::exchange(used_, 0)));
}

void CaptureWriter::finish() {
  write_ending();
  flush();
  sink_->finish();
}

void CaptureWriter::make_room(std::size_t size) {
  flush();
  if (size > buffer_.size()) buffer_.resize(size);
}

void CaptureWriter::copy_frame(const PacketBuffer& packet, ByteSpan into) {
  std::ranges::copy(packet.borrowed(), std::ranges::copy(packet.bytes(), into.begin()).out);
  if (packet.pending_checksum)
    complete_checksum(into.first(packet.captured_length()), packet.pending_checksum);
}

}  // namespace meander

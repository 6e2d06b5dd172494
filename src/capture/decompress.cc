#include "capture/decompress.h"

#include <fmt/core.h>
#include <zlib.h>
#include <zstd.h>

#include <algorithm>

#include "core/error.h"

namespace meander {
namespace {

// Both formats may hold several streams, one after the other.
class Decompressor : public ByteSource {
 public:
  Decompressor(InputBuffer input, std::string name) : input_(std::move(input)), name_(std::move(name)) {}

  std::size_t read(ByteSpan into) final {
    constexpr std::uint64_t most_without_output = std::uint64_t{64} << 20;
    for (const std::uint64_t start = input_.offset();;) {
      if (input_.offset() - start > most_without_output) fail("compressed", 0, "64 MiB of it hold nothing");
      const ByteView compressed = input_.peek_some();
      if (compressed.empty() && between_streams_) return 0;
      // Tapes and block devices pad a file with zeros, and gzip accepts that.
      if (between_streams_ && compressed[0] == 0) {
        input_.skip(1);
        continue;
      }
      const Step step = decompress(compressed, into);
      input_.skip(step.consumed);
      between_streams_ = step.stream_ended;
      if (step.produced > 0) return step.produced;
      if (compressed.empty()) {
        cut_off_ = !step.stream_ended;
        return 0;
      }
    }
  }

  bool was_cut_off() const final { return cut_off_; }
  std::uint64_t compressed_size() const final { return input_.offset(); }

 protected:
  struct Step {
    std::size_t consumed = 0;
    std::size_t produced = 0;
    bool stream_ended = false;
  };

  virtual Step decompress(ByteView from, ByteSpan into) = 0;

  [[noreturn]] void fail(std::string_view format, std::size_t consumed, std::string_view cause) const {
    throw RunError(fmt::format("{}: damaged {} data near offset {}: {}", name_, format,
                               input_.offset() + consumed, cause));
  }

 private:
  InputBuffer input_;
  std::string name_;
  bool between_streams_ = false;
  bool cut_off_ = false;
};

class GzipSource final : public Decompressor {
 public:
  GzipSource(InputBuffer input, std::string name) : Decompressor(std::move(input), std::move(name)) {
    constexpr int gzip_wrapper = 16;
    if (inflateInit2(&stream_, MAX_WBITS + gzip_wrapper) != Z_OK) throw std::bad_alloc();
  }
  ~GzipSource() override { inflateEnd(&stream_); }

 private:
  Step decompress(ByteView from, ByteSpan into) override {
    stream_.next_in = from.data();
    stream_.avail_in = static_cast<uInt>(from.size());
    stream_.next_out = into.data();
    stream_.avail_out = static_cast<uInt>(into.size());
    const int result = inflate(&stream_, Z_NO_FLUSH);
    const Step step{from.size() - stream_.avail_in, into.size() - stream_.avail_out, result == Z_STREAM_END};
    if (step.stream_ended) {
      inflateReset(&stream_);
    } else if (result != Z_OK && result != Z_BUF_ERROR) {
      fail("gzip", step.consumed, stream_.msg != nullptr ? stream_.msg : zError(result));
    }
    return step;
  }

  z_stream stream_{};
};

class ZstdSource final : public Decompressor {
 public:
  using Decompressor::Decompressor;

 private:
  Step decompress(ByteView from, ByteSpan into) override {
    ZSTD_inBuffer in{from.data(), from.size(), 0};
    ZSTD_outBuffer out{into.data(), into.size(), 0};
    const std::size_t result = ZSTD_decompressStream(context_.get(), &out, &in);
    if (ZSTD_isError(result) != 0) fail("zstd", in.pos, ZSTD_getErrorName(result));
    return {in.pos, out.pos, result == 0};
  }

  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

}  // namespace

bool unwrap_compression(InputBuffer& input, const std::string& name) {
  const ByteView start = input.peek(4);
  if (start.size() < 4) return false;
  const auto magic = load<std::uint32_t>(start, 0, std::endian::little);
  std::unique_ptr<ByteSource> source;
  if ((magic & 0xffff) == 0x8b1f) {
    source = std::make_unique<GzipSource>(std::move(input), name);
  } else if (magic == ZSTD_MAGICNUMBER || (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START) {
    source = std::make_unique<ZstdSource>(std::move(input), name);
  } else {
    return false;
  }
  input = InputBuffer(std::move(source));
  return true;
}

}  // namespace meander

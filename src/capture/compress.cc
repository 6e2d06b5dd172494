#include "capture/compress.h"

#include <zlib.h>
#include <zstd.h>

#include <array>
#include <new>

#include "core/error.h"

namespace meander {
namespace {

class Compressor : public ByteSink {
 public:
  explicit Compressor(ByteSink& next) : next_(next) {}

  void write(ByteView bytes) final { compress(bytes, false); }
  void finish() final {
    compress({}, true);
    next_.finish();
  }

 protected:
  virtual void compress(ByteView bytes, bool last) = 0;
  ByteSink& next() { return next_; }

 private:
  ByteSink& next_;
};

using Chunk = std::array<std::uint8_t, std::size_t{128} * 1024>;

class PlainSink final : public Compressor {
 public:
  using Compressor::Compressor;

 private:
  void compress(ByteView bytes, bool /*last*/) override { next().write(bytes); }
};

class GzipSink final : public Compressor {
 public:
  explicit GzipSink(ByteSink& next) : Compressor(next) {
    constexpr int gzip_wrapper = 16;
    // Packets compress little better at the higher levels, which are several times slower.
    constexpr int level = 3;
    constexpr int memory_level = 8;
    if (deflateInit2(&stream_, level, Z_DEFLATED, MAX_WBITS + gzip_wrapper, memory_level,
                     Z_DEFAULT_STRATEGY) != Z_OK) {
      throw std::bad_alloc();
    }
  }
  ~GzipSink() override { deflateEnd(&stream_); }

 private:
  void compress(ByteView bytes, bool last) override {
    stream_.next_in = bytes.data();
    stream_.avail_in = static_cast<uInt>(bytes.size());
    for (bool full = true; full; full = stream_.avail_out == 0) {
      stream_.next_out = chunk_.data();
      stream_.avail_out = static_cast<uInt>(chunk_.size());
      deflate(&stream_, last ? Z_FINISH : Z_NO_FLUSH);
      next().write(ByteView(chunk_).first(chunk_.size() - stream_.avail_out));
    }
  }

  z_stream stream_{};
  Chunk chunk_{};
};

class ZstdSink final : public Compressor {
 public:
  explicit ZstdSink(ByteSink& next) : Compressor(next) {
    ZSTD_CCtx_setParameter(context_.get(), ZSTD_c_checksumFlag, 1);
  }

 private:
  void compress(ByteView bytes, bool last) override {
    ZSTD_inBuffer in{bytes.data(), bytes.size(), 0};
    for (bool more = true; more;) {
      ZSTD_outBuffer out{chunk_.data(), chunk_.size(), 0};
      const std::size_t pending =
          ZSTD_compressStream2(context_.get(), &out, &in, last ? ZSTD_e_end : ZSTD_e_continue);
      if (ZSTD_isError(pending) != 0)
        throw RunError(std::string("zstd failed: ") + ZSTD_getErrorName(pending));
      next().write(ByteView(chunk_).first(out.pos));
      more = last ? pending > 0 : in.pos < in.size;
    }
  }

  std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context_{ZSTD_createCCtx(), ZSTD_freeCCtx};
  Chunk chunk_{};
};

}  // namespace

std::unique_ptr<ByteSink> compress_into(ByteSink& next, Compression compression) {
  if (compression == Compression::gzip) return std::make_unique<GzipSink>(next);
  if (compression == Compression::zstd) return std::make_unique<ZstdSink>(next);
  return std::make_unique<PlainSink>(next);
}

}  // namespace meander

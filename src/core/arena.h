#pragma once

// Memory for many small things that last as long as their owner does, in whole cache lines.
// Beyond the first few blocks it asks for huge pages: with thousands of flows in small pages, translating
// their addresses takes as long as fetching them.

#include <cstddef>
#include <memory>
#include <vector>

#include "core/pinned.h"
#include "core/prefetch.h"

namespace meander {

class Arena : Pinned {
 public:
  struct Destroy {
    void operator()(auto* object) const { std::destroy_at(object); }
  };
  // It must not outlive the arena.
  template <class Object>
  using Owned = std::unique_ptr<Object, Destroy>;

  void* allocate(std::size_t size);

  template <class Object, class... Arguments>
  Owned<Object> make(Arguments&&... arguments) {
    static_assert(alignof(Object) <= cache_line_size);
    return Owned<Object>(new (allocate(sizeof(Object))) Object(std::forward<Arguments>(arguments)...));
  }

 private:
  struct Free {
    void operator()(std::byte* block) const;
  };

  void add_block(std::size_t least_size);

  std::vector<std::unique_ptr<std::byte, Free>> blocks_;
  std::size_t total_ = 0;
  std::byte* next_ = nullptr;
  std::size_t left_ = 0;
};

}  // namespace meander

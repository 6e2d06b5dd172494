// Hands jobs to whichever rank has room. Rank 0 alone reads the plan and writes the results; it takes jobs
// too.
#pragma once

#include <deque>

#include "sweep_children.h"
#include "sweep_ranks.h"

namespace meander::sweep {

class Crew : Pinned {
 public:
  // On rank 0.
  explicit Crew(Ranks& ranks) : ranks_(ranks), finished_by_rank_(static_cast<std::size_t>(ranks.count())) {}
  // Sends the other ranks home, also after an error.
  ~Crew();

  void allow(std::uint64_t jobs_on_each_rank);
  bool has_room() const { return !free_places_.empty(); }
  void start(Job job);
  // Waits a moment at most.
  std::optional<Outcome> take_finished();
  const std::vector<std::uint64_t>& finished_by_rank() const { return finished_by_rank_; }

 private:
  Ranks& ranks_;
  Children children_;
  std::deque<int> free_places_;
  std::vector<std::uint64_t> finished_by_rank_;
};

// On every other rank: runs what rank 0 sends, until it is sent home.
void work_for_first_rank(Ranks& ranks);

}  // namespace meander::sweep

#include "sweep_crew.h"

#include <thread>

namespace meander::sweep {
namespace {

// An empty message says goodbye, and is answered with another.
constexpr std::string_view goodbye;

// MPI's own waiting would spin on a core that a run needs.
void rest() { std::this_thread::sleep_for(std::chrono::milliseconds{1}); }

}  // namespace

Crew::~Crew() {
  for (int rank = 1; rank < ranks_.count(); ++rank) ranks_.send(rank, std::string(goodbye));
  for (int present = ranks_.count() - 1; present > 0;) {
    const auto message = ranks_.receive();
    if (!message) rest();
    if (message && message->text == goodbye) --present;
  }
}

void Crew::allow(std::uint64_t jobs_on_each_rank) {
  for (std::uint64_t job = 0; job < jobs_on_each_rank; ++job) {
    for (int rank = 0; rank < ranks_.count(); ++rank) free_places_.push_back(rank);
  }
}

void Crew::start(Job job) {
  const int rank = free_places_.front();
  free_places_.pop_front();
  rank == 0 ? children_.start(std::move(job)) : ranks_.send(rank, to_message(job));
}

std::optional<Outcome> Crew::take_finished() {
  const auto message = ranks_.receive();
  std::optional<Outcome> outcome = message ? outcome_in(message->text) : children_.take_finished();
  if (!outcome) {
    if (message) throw RunError("a rank has sent what this one cannot read; all must run the same meander");
    rest();
    return std::nullopt;
  }
  const int rank = message ? message->from : 0;
  free_places_.push_back(rank);
  ++finished_by_rank_[static_cast<std::size_t>(rank)];
  return outcome;
}

void work_for_first_rank(Ranks& ranks) {
  Children children;
  for (;;) {
    if (const auto message = ranks.receive()) {
      if (message->text == goodbye) return ranks.send(0, std::string(goodbye));
      children.start(job_in(message->text));
    } else if (const auto outcome = children.take_finished()) {
      ranks.send(0, to_line(*outcome));
    } else {
      rest();
    }
  }
}

}  // namespace meander::sweep

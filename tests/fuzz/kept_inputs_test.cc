#include <gtest/gtest.h>

#include <filesystem>

#include "core/text/text_file.h"
#include "fuzz/targets.h"

namespace meander::fuzz {
namespace {

class KeptInputs : public ::testing::TestWithParam<Target> {};

TEST_P(KeptInputs, AreHandledOrClearlyRefused) {
  const auto folder = std::filesystem::path(MEANDER_SOURCE_DIR) / "tests/fuzz/inputs" / GetParam().name;
  ASSERT_FALSE(std::filesystem::is_empty(folder));
  for (const auto& file : std::filesystem::directory_iterator(folder))
    EXPECT_NO_THROW(GetParam().run(bytes_of(read_whole_file(file.path())))) << file.path();
}

INSTANTIATE_TEST_SUITE_P(Fuzz, KeptInputs, ::testing::ValuesIn(targets),
                         [](const auto& target) { return std::string(target.param.name); });

}  // namespace
}  // namespace meander::fuzz

#include <gtest/gtest.h>

#include <cmath>
#include <string>
#include <vector>

#include "experiments/support/testing.h"
#include "experiments/workload/files/key_file.h"
#include "experiments/workload/files/text.h"
#include "experiments/workload/files/ycsb.h"

namespace grove::detail::experiments {
namespace {

using namespace std::string_literals;
using Keys = std::vector<Key>;
using Mix = std::array<double, kOperationCount>;  // Find, insert, erase, assign, both, scan.
using Notes = std::vector<std::string>;
using Cases = std::vector<std::pair<std::string, std::string>>;

Keys keys(const std::string& bytes, Notes&& notes = {}) { return parse_keys({"f", bytes}, notes); }

Workload ycsb(const std::string& bytes, Notes&& notes = {}) {
  return parse_ycsb({"f", bytes}, std::nullopt, notes);
}

/// ASCII with zeros before and after each character, as in UTF-16 and UTF-32.
std::string widened(const std::string& text, std::size_t before, std::size_t after) {
  std::string bytes;
  for (const char c : text) bytes.append(before, '\0').append(1, c).append(after, '\0');
  return bytes;
}

std::string words(const Keys& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Key)};
}

/// Each case is a file and the start of the message that refuses it.
template <class Read>
void expect_refusals(Read read, const Cases& cases) {
  for (const auto& [bytes, message] : cases) {
    EXPECT_EQ(refusal_of([&] { read(bytes, {}); }).substr(0, message.size()), message);
  }
}

TEST(KeyFile, IsTheSameHoweverItWasSaved) {
  const std::string clean = "30\n1\n200\n";
  for (const std::string& bytes : {
           clean,
           "30\n1\n200"s,
           "30\r\n1\r\n200\r\n\x1A"s,
           "30\r1\r200\r"s,
           "\uFEFF30\n\uFEFF1\n200\n"s,
           "\xFF\xFE" + widened(clean, 0, 1),
           "\xFE\xFF" + widened(clean, 1, 0),
           widened(clean, 0, 1),
           widened(clean, 1, 0),
           "\xFF\xFE\0\0"s + widened(clean, 0, 3),
           "key\n\n 30\t\n\n1\u00A0\n30\n+200\n0001\n"s,
           "sep=;\nSchl\xFCssel;\n\"30\";;\n;;\n;'1'\n200.0,\xA0\n"s,
           "# ids\n30 # the first\n1\n200\n"s,
           words({4, 30, 1, 200, 1}),
           words({4, 1 | Key{1} << 32, 30 | Key{200} << 32}),
       }) {
    EXPECT_EQ(keys(bytes), (Keys{1, 30, 200})) << printable(bytes);
  }
}

TEST(KeyFile, TakesTheWholeUnsignedRange) {
  EXPECT_EQ(keys("18446744073709551615\n0\n-0\n"), (Keys{0, ~Key{0}}));
  EXPECT_EQ(keys(words({2, ~Key{0}, 0})), (Keys{0, ~Key{0}}));
}

TEST(KeyFile, TakesASosdCountThatLooksLikeAByteOrderMark) {
  Keys values(0xFEFF + 1, 7);
  values[0] = 0xFEFF;
  EXPECT_EQ(keys(words(values)), Keys{7});
}

TEST(KeyFile, ShiftsSignedKeysAndSaysSo) {
  constexpr Key kZero = Key{1} << 63;
  Notes notes;
  EXPECT_EQ(parse_keys({"f", "id\n5\n\u22122\n-9223372036854775808\n"}, notes),
            (Keys{0, kZero - 2, kZero + 5}));
  EXPECT_EQ(notes, (Notes{"f:1: skipped the heading 'id'",
                          "f: some keys are negative, so 2^63 is added to all"}));
}

TEST(KeyFile, NamesTheLineAndTheCause) {
  expect_refusals(
      keys,
      {
          {"", "f: no keys"},
          {"key\n\n", "f: no keys"},
          {words({0}), "f: no keys"},
          {"1\r\n\r\nabc\r\n", "f:3: 'abc' is not a decimal integer"},
          {"a\nb\nc\nd\n1\n", "f:4: 'd' is not a decimal integer"},
          {"12x\n5\n", "f:1: '12x' is not a decimal integer"},
          {"0x10\n", "f:1: '0x10' is not a decimal integer"},
          {"-+1\n", "f:1: '-+1' is not a decimal integer"},
          {"18446744073709551616\n", "f:1: '18446744073709551616' does not fit"},
          {"-9223372036854775809\n", "f:1: '-9223372036854775809' does not fit"},
          {"-1\n9223372036854775808\n", "f:2: with '9223372036854775808', the keys fit"},
          {"1.000\n", "f:1: '1.000' could be a fraction, grouped digits"},
          {"1,234\n", "f:1: '1,234' could be a fraction, grouped digits"},
          {",5\n", "f:1: ',5' could be a fraction"},
          {"1 234\n", "f:1: '1 234' could be grouped digits or several columns"},
          {"1;one\n", "f:1: '1;one' has several columns; choose one with --column"},
          {"1.23E+18\n", "f:1: '1.23E+18' is in scientific notation"},
          {"1\n2\x01\n", "f:2: '2\\x01' is not text"},
          {"\xFF\xFE" + widened("1\n2", 0, 1) + "3", "f:2: the file starts as UTF-16LE"},
          {"\x1F\x8B\x08", "f: this file is compressed with gzip"},
          {words({6, 1, 2, 3}), "f: the SOSD header counts 6 keys, which take 48 bytes, but 24"},
          {words({3, 1, 2}), "f: the SOSD header counts 3 keys, which take 24 bytes, but 16"},
      });
}

TEST(Text, SaysWhyAFileCannotBeRead) {
  EXPECT_EQ(refusal_of([] { read_file("no\nfile"); }),
            "cannot read no\\x0Afile: No such file or directory");
  EXPECT_EQ(refusal_of([] { read_file("."); }), "cannot read .: Is a directory");
}

TEST(Text, MakesAnyBytesPrintable) {
  EXPECT_EQ(printable("é\xFF\x1B[m\xED\xA0\x80\xC3"), "é\\xFF\\x1B[m\\xED\\xA0\\x80\\xC3");
}

TEST(Column, IsTheSameHoweverTheTableWasSaved) {
  for (const auto& [bytes, column] : Cases{
           {"name,id,size\nx,30,5\ny,1,6\nz,200,7\n", "id"},
           {"sep=;\r\nOrders, 2024\r\n\r\nname; ID ;\r\nx,y;30;\r\n;1\r\n;;\r\nz;200.0\r\n", "id"},
           {"name\tid\n\t30\ny\t1\nz\t200\n", "ID"},
           {"a,\"user id\"\n\"x,\"\"y\"\",\",\"30\"\n\"two\n\nlines\",1\n5\" nail,200\nnone,\n",
            "user id"},
           {"# id,name\n30,a\n# more\n1,b\n200,c\n", "id"},
           {"7,30\n8,1\n9,200\n", "2"},
           {"a,b\n7,30\n8,1\n9,200\n", "2"},
           {"\xFF\xFE" + widened("id\n30\n1\n200\n", 0, 1), "id"},
       }) {
    Notes notes;
    EXPECT_EQ(parse_keys({"f", bytes}, notes, column), (Keys{1, 30, 200})) << printable(bytes);
  }
}

TEST(Column, IsRefusedIfItIsInDoubt) {
  expect_refusals(
      [](const std::string& bytes, Notes&& notes) { return parse_keys({"f", bytes}, notes, "id"); },
      {{"a,b\n1,2\n", "f: there is no column 'id'; the columns are 'a', 'b'"},
       {"id,ID\n1,2\n", "f:1: two columns are called 'id'"},
       {"a,id\nx,1\nSmith, J,2\n", "f:3: this row has 3 cells, and the heading 2"},
       {"a,id\nx,1\n\"y,2\nz,3\n", "f:3: a quote is never closed"},
       {"a,id\nx,\"1,234\"\n", "f:2: '1,234' could be a fraction or grouped digits"},
       {"a,id\nx,1\ny,NULL\n", "f:3: 'NULL' is not a decimal integer"},
       {words({1, 1}), "f: a SOSD file has no columns"}});
}

TEST(Ycsb, SelectsRecordsAsCoreWorkloadDoes) {
  const std::string part =
      "workload=core\nrecordcount=1000\ninsertstart=500\ninsertorder=ordered\n";
  const Workload hundred = ycsb(part + "insertcount=100\nmaxscanlength=0\n");
  EXPECT_EQ(hundred.universe->size, 100);
  EXPECT_EQ(hundred.universe->key(0), 500);
  EXPECT_EQ(hundred.universe->key(99), 599);
  EXPECT_EQ(hundred.universe->key(100), 1000) << "new records follow the whole table";
  EXPECT_EQ(ycsb(part).universe->size, 500);
  EXPECT_EQ(ycsb(part + "requestdistribution=latest\n").universe->key(0), 0);
  const std::string growing = part + "requestdistribution=zipfian\ninsertproportion=0.05\n";
  EXPECT_EQ(ycsb(growing + "operationcount=2000\n").expected_inserts, 200);
}

TEST(Ycsb, HasTheDefaultsOfCoreWorkload) {
  const Workload workload = ycsb("recordcount=700");
  EXPECT_EQ(workload.mix, (Mix{0.95, 0, 0, 0.05, 0, 0}));
  EXPECT_EQ(workload.distribution, Distribution::kUniform);
  EXPECT_EQ(workload.universe->size, 700);
  EXPECT_EQ(workload.universe->initial_size, 700);
  EXPECT_TRUE(workload.universe->hashed);
  EXPECT_EQ(workload.min_scan_length, 1);
  EXPECT_EQ(workload.max_scan_length, 1000);
  EXPECT_FALSE(workload.zipf_scan_lengths);
  EXPECT_EQ(workload.hot_keys, 0.2);
  EXPECT_EQ(workload.hot_operations, 0.8);
  // 95% of the requests are for the newest six sevenths.
  EXPECT_NEAR(std::exp(-600 / workload.mean_age), 0.05, 1e-6);
}

TEST(Ycsb, ReadsJavasSyntax) {
  Notes notes;
  const Workload workload = parse_ycsb({"f",
                                        "\uFEFF! a comment does not continue \\\r\n"
                                        "recordcount 5\r\n"
                                        "  recordcount : 1\\\r\n   2\r\n"
                                        "readproportion=1 # a weight\r\n"
                                        "\"updateproportion=0\",,\r\n"
                                        "scan\\u0070roportion\t=\t\"3\"\r\n"
                                        "path\\=name=c:\\\\\r\n"
                                        "InsertOrder=Ordered\r\n"
                                        "minscanlength=2\r\n"
                                        "scanlengthdistribution=zipfian\r\n"
                                        "requestdistribution=hot\\\r\nspot\\"},
                                       std::nullopt, notes);
  EXPECT_EQ(workload.universe->size, 12);
  EXPECT_EQ(workload.mix, (Mix{0.25, 0, 0, 0, 0, 0.75}));
  EXPECT_FALSE(workload.universe->hashed);
  EXPECT_EQ(workload.min_scan_length, 2);
  EXPECT_TRUE(workload.zipf_scan_lengths);
  EXPECT_EQ(workload.distribution, Distribution::kHotspot);
  ASSERT_EQ(notes.size(), 2);
  EXPECT_EQ(notes[0], "f:8: ignored the property 'path=name'");
  EXPECT_TRUE(notes[1].starts_with("f: the proportions add up to 4"));
}

TEST(Ycsb, HasTheSixStandardWorkloads) {
  const std::pair<std::string, Mix> standard[] = {
      {"A", {0.5, 0, 0, 0.5, 0, 0}},   {"b", {0.95, 0, 0, 0.05, 0, 0}},
      {"C", {1, 0, 0, 0, 0, 0}},       {"D", {0.95, 0.05, 0, 0, 0, 0}},
      {"E", {0, 0.05, 0, 0, 0, 0.95}}, {"f", {0.5, 0, 0, 0, 0.5, 0}},
  };
  for (const auto& [letter, mix] : standard) {
    Notes notes;
    const Workload workload = parse_ycsb(built_in_ycsb(letter).value(), 42, notes);
    EXPECT_EQ(workload.mix, mix) << letter;
    EXPECT_EQ(name_of(workload.distribution), letter == "D" ? "latest" : "scrambled-zipf");
    EXPECT_EQ(workload.exponent, 0.99);
    EXPECT_EQ(workload.universe->size, 42);
    EXPECT_TRUE(notes.empty());
  }
  EXPECT_FALSE(built_in_ycsb("G"));
  EXPECT_FALSE(built_in_ycsb("./a"));
}

TEST(Ycsb, NamesTheLineAndTheCause) {
  expect_refusals(
      ycsb,
      {
          {"# nothing\n", "f: no YCSB properties"},
          {"readproportion=1\n", "f: recordcount is missing"},
          {"\nrecordcount=1,000\n", "f:2: recordcount is '1,000', but must be a whole number"},
          {"recordcount=-1\n", "f:1: recordcount is '-1'"},
          {"readproportion=0,5\n", "f:1: readproportion is '0,5', but must be a number"},
          {"readproportion=,5\n", "f:1: readproportion is ',5'"},
          {"readproportion=nan\n", "f:1: readproportion is 'nan'"},
          {"readproportion=-1\n", "f:1: readproportion is '-1'"},
          {"requestdistribution=zipf\n",
           "f:1: requestdistribution is 'zipf', but must be one of uniform, zipfian, latest"},
          {"insertstart=5\ninsertcount=6\nrecordcount=10\n",
           "f: insertstart is 5 and insertcount 6, but"},
          {"insertstart=10\nrecordcount=10\n", "f: insertstart is 10 and insertcount 0, but"},
          {"minscanlength=9\nmaxscanlength=8\nscanproportion=1\n", "f:2: maxscanlength is '8'"},
          {"recordcount=1\nminscanlength=2000\nscanproportion=1\n", "f: minscanlength is above"},
          {"workload=site.ycsb.workloads.TimeSeriesWorkload\n", "f:1: workload is"},
          {"recordcount=1\nMy workload\n", "f:2: 'my workload' is not a property"},
          {"recordcount=1\nreadproportion=0\nupdateproportion=0\n", "f: every operation's"},
      });
}

TEST(Words, AreDistinctLinesOrCells) {
  using Words = std::vector<std::string>;
  EXPECT_EQ(parse_words({"f", "\xEF\xBB\xBFpear\r\n\r\n #1, apple \r\npear"}),
            (Words{"#1, apple", "pear"}));
  EXPECT_EQ(parse_words({"f", "id,name\n1,\"a \"\"b\"\", c\"\n2,\n3,d\n"}, "name"),
            (Words{"a \"b\", c", "d"}));
  EXPECT_THROW(parse_words({"f", " \n\n"}), Refusal);
}

}  // namespace
}  // namespace grove::detail::experiments

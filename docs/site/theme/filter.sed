# Hides from Doxygen's parser two things that it misreads. The sources are shown unfiltered.
s/^( +requires) (\w+::\w+)$/\1(\2)/
s/^ +friend \w+::.*;$//

# Doxygen does not list inherited constructors, so the durable trees declare theirs for it.
/^  using Durable\w+::DurableTree::DurableTree;$/ {
  s/using (\w+)::.*/@OPEN explicit \1(const std::filesystem::path\& path, @REST); @CREATE template <EntryRange<Key, Value> R> \1(const std::filesystem::path\& path, R\&\& sorted, @REST);/
  s/@REST/const PoolOptions\& options = {}, const Compare\& less = Compare()/g
  s|@OPEN|/** @copydoc @BASE(const std::filesystem::path\&, const PoolOptions\&, const Compare\&) */|
  s|@CREATE|/** @copydoc @BASE(const std::filesystem::path\&, R\&\&, const PoolOptions\&, const Compare\&) */|
  s/@BASE/detail::pool::DurableTree::DurableTree/g
}

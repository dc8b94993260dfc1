// Times OctoMap's updateNode on a file of float64 rows: x, y, z, and 1 for a hit or 0 for a miss.
// Prints CPU seconds, voxels, bytes of heap, and bytes by OctoMap's own count.
#include <malloc.h>
#include <octomap/OcTree.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <vector>

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  std::vector<std::array<double, 4>> samples;
  std::ifstream file(argv[1], std::ios::binary);
  for (std::array<double, 4> row; file.read(reinterpret_cast<char*>(&row), sizeof row);)
    samples.push_back(row);

  const size_t heap = mallinfo2().uordblks;
  octomap::OcTree tree(std::atof(argv[2]));
  const std::clock_t start = std::clock();
  for (const auto& [x, y, z, hit] : samples) tree.updateNode(x, y, z, hit != 0, /*lazy_eval=*/true);
  const double seconds = double(std::clock() - start) / CLOCKS_PER_SEC;

  // The clock has stopped: OctoMap is spared the inner nodes and the pruning that lazy_eval puts off.
  tree.updateInnerOccupancy();
  tree.prune();
  const size_t bytes = mallinfo2().uordblks - heap, payload = tree.memoryUsage();
  tree.expand();
  std::printf("%f %zu %zu %zu\n", seconds, tree.getNumLeafNodes(), bytes, payload);
}

// Real MRPT reading a .gridmap.
//   mrpt_load time FILE        prints the median CPU seconds of one load
//   mrpt_load cells FILE OUT   prints width, height, x_min, y_min and resolution; writes the cells
#include <mrpt/io/CFileGZInputStream.h>
#include <mrpt/maps/COccupancyGridMap2D.h>
#include <mrpt/serialization/CArchive.h>

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <string>
#include <vector>

using mrpt::maps::COccupancyGridMap2D;

static void load(const char *path, COccupancyGridMap2D &map) {
  mrpt::io::CFileGZInputStream file(path);
  mrpt::serialization::archiveFrom(file) >> map;
}

int main(int argc, char **argv) {
  const std::string task = argc > 1 ? argv[1] : "";
  if (task == "time" && argc == 3) {
    std::vector<double> seconds;
    for (int round = 0; round < 11; ++round) {
      COccupancyGridMap2D map;
      const std::clock_t start = std::clock();
      load(argv[2], map);
      seconds.push_back(double(std::clock() - start) / CLOCKS_PER_SEC);
    }
    std::sort(seconds.begin(), seconds.end());
    std::printf("%.9f\n", seconds[seconds.size() / 2]);
    return 0;
  }
  if (task == "cells" && argc == 4) {
    COccupancyGridMap2D map;
    load(argv[2], map);
    std::printf("%u %u %.9g %.9g %.9g\n", map.getSizeX(), map.getSizeY(), map.getXMin(),
                map.getYMin(), map.getResolution());
    const auto &cells = map.getRawMap();
    std::ofstream(argv[3], std::ios::binary)
        .write(reinterpret_cast<const char *>(cells.data()), cells.size());
    return 0;
  }
  return 2;
}

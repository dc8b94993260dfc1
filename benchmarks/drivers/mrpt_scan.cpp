// Real MRPT inserting laser scans, with no beam widening and no-return beams skipped.
//   mrpt_scan SCANS OUT
// SCANS holds doubles: for each scan x, y, yaw and 180 ranges a degree apart, centred on yaw.
// It prints the CPU seconds of the insertions, and writes the occupied cells' centres to OUT.
#include <mrpt/maps/COccupancyGridMap2D.h>
#include <mrpt/obs/CObservation2DRangeScan.h>
#include <mrpt/poses/CPose3D.h>

#include <cmath>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <vector>

constexpr int kBeams = 180;

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  std::vector<mrpt::obs::CObservation2DRangeScan> scans;
  std::vector<mrpt::poses::CPose3D> poses;
  std::ifstream input(argv[1], std::ios::binary);
  for (double row[3 + kBeams]; input.read(reinterpret_cast<char *>(row), sizeof row);) {
    auto &scan = scans.emplace_back();
    scan.aperture = (kBeams - 1) * M_PI / 180;
    scan.rightToLeft = true;
    scan.resizeScan(kBeams);
    for (int beam = 0; beam < kBeams; ++beam) {
      const bool valid = std::isfinite(row[3 + beam]);
      scan.setScanRange(beam, valid ? row[3 + beam] : 0);
      scan.setScanRangeValidity(beam, valid);
    }
    poses.emplace_back(row[0], row[1], 0, row[2], 0, 0);
  }

  // Large enough from the start, so that MRPT pays nothing for growing.
  mrpt::maps::COccupancyGridMap2D map(-45, 45, -50, 35, 0.05f);
  map.insertionOptions.maxDistanceInsertion = 20;
  map.insertionOptions.wideningBeamsWithDistance = false;
  map.insertionOptions.considerInvalidRangesAsFreeSpace = false;
  const std::clock_t start = std::clock();
  for (size_t index = 0; index < scans.size(); ++index)
    map.insertObservation(scans[index], poses[index]);
  std::printf("%.9f\n", double(std::clock() - start) / CLOCKS_PER_SEC);

  std::ofstream output(argv[2], std::ios::binary);
  for (unsigned y = 0; y < map.getSizeY(); ++y)
    for (unsigned x = 0; x < map.getSizeX(); ++x)
      if (map.getCell(x, y) < 0.4f) {
        const double centre[] = {map.idx2x(x), map.idx2y(y)};
        output.write(reinterpret_cast<const char *>(centre), sizeof centre);
      }
}

"""python -m tests.benchmarks"""

from tests.benchmarks import bench_time, computer_time

computer_time.main()  # first, while this process is small: a child's peak memory starts from its parent's
bench_time.main()

find_package(benchmark REQUIRED)
add_executable(shorec_benchmarks core.cc exported.cc)
target_link_libraries(shorec_benchmarks PRIVATE shorec_core benchmark::benchmark)

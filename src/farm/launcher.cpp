#include "farm/launcher.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <string_view>

namespace annni {
namespace {

bool started_by_a_launcher() {
    return started_by_mpirun() || std::getenv("PMIX_RANK") != nullptr ||
           std::getenv("PMI_RANK") != nullptr;
}

}  // namespace

bool started_by_mpirun() {
    return std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr;
}

bool others_may_still_be_starting() {
    const char* const fence = std::getenv("SLURM_PMIX_FENCE");
    return !started_by_mpirun() && (fence == nullptr || std::string_view(fence) != "ring");
}

void configure_open_mpi() {
    // Nothing here uses a shared file pointer, whose files a kill would leave behind.
    // OpenMPI insists on one plug-in for it, but passes over one of negative priority.
    setenv("OMPI_MCA_sharedfp", "sm", 0);
    setenv("OMPI_MCA_sharedfp_sm_priority", "-1", 0);
    if (!started_by_a_launcher()) {
        // One process needs no helper daemon (which needs ssh), and no search for networks.
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
        setenv("OMPI_MCA_pml", "ob1", 0);
        setenv("OMPI_MCA_btl", "self", 0);
        // Or all such processes share one scratch folder, which the first to end removes.
        std::error_code unusable;
        const std::filesystem::path scratch = std::filesystem::temp_directory_path(unusable) /
                                              fmt::format("annni.{}.{}", getuid(), getpid());
        if (!unusable) {
            setenv("OMPI_MCA_orte_top_session_dir", scratch.c_str(), 0);
        }
    }
}

}  // namespace annni

// Streams, events and graphs.
#include <utility>

#include "machine.hpp"

using namespace standin;

struct CUevent_st {
    int device;
    std::shared_ptr<Moment> moment{};
};

struct CUgraph_st {
    int device;
    std::vector<Node> nodes;
};

struct CUgraphExec_st : CUgraph_st {};

namespace {

template <class Handle>
cudaError_t destroy_handle(const char* name, Handle* handle) {
    destroyed(name, handle->device);
    delete handle;
    return cudaSuccess;
}

// A graph holds addresses, so each must still be in the allocation that it was recorded with.
bool still_owns(const Node& node) {
    const Locked machine;
    for (std::size_t i = 0; i < node.accesses.size(); ++i) {
        const Arena::Block* block = machine->arena.find(node.accesses[i].pointer).first;
        if (block == nullptr || block->freed || block->serial != node.serials[i])
            return misuse(std::string(node.name) + " in a graph: its memory has been freed since");
    }
    return true;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
    if (failing()) return cudaErrorMemoryAllocation;
    Locked()->streams.insert(*stream = new CUstream_st{created(), flags != cudaStreamNonBlocking});
    return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    const Locked machine;
    if (!machine->streams.contains(stream) && !misuse("cudaStreamDestroy: no such stream"))
        return cudaErrorInvalidResourceHandle;
    drain(stream);
    machine->streams.erase(stream);
    return destroy_handle("cudaStreamDestroy", stream);
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    const Locked machine;
    if (plain(stream) != nullptr && !machine->streams.contains(stream) &&
        !misuse("cudaStreamSynchronize: no such stream"))
        return cudaErrorInvalidResourceHandle;
    if (!outside_capture("cudaStreamSynchronize")) return cudaErrorStreamCaptureUnsupported;
    ++machine->counters.waits;
    // A wait reports the failure of work that is over, so the work runs first.
    const cudaError_t status = drain(stream);
    trim_pools();
    return failing() ? cudaErrorLaunchFailure : status;
}

cudaError_t cudaEventCreate(cudaEvent_t* event) {
    if (failing()) return cudaErrorMemoryAllocation;
    *event = new CUevent_st{created()};
    return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) { return destroy_handle("cudaEventDestroy", event); }

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
    const char* name = "cudaEventRecord";
    if (failing() || !usable(stream, name) || !outside_capture(name) || event->device != current_device())
        return cudaErrorInvalidResourceHandle;
    const auto moment = event->moment = std::make_shared<Moment>();
    const auto pass = [moment] {
        const std::chrono::duration<double> now = std::chrono::steady_clock::now().time_since_epoch();
        *moment = {true, now.count() + unlocked_machine().added_seconds};
    };
    Locked()->jobs.push_back({.stream = plain(stream), .device = current_device(), .work = pass, .marks = moment});
    return cudaSuccess;
}

cudaError_t cudaEventQuery(cudaEvent_t event) {
    const Locked machine;
    need_context(current_device());
    if (!outside_capture("cudaEventQuery")) return cudaErrorStreamCaptureUnsupported;
    return !event->moment || event->moment->passed ? cudaSuccess : cudaErrorNotReady;
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
    const Locked machine;
    if (failing() || !start->moment || !end->moment) return cudaErrorInvalidResourceHandle;
    if (!start->moment->passed || !end->moment->passed) return cudaErrorNotReady;
    *milliseconds = static_cast<float>(1e3 * (end->moment->seconds - start->moment->seconds));
    return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
    if (failing() || !usable(stream, "cudaStreamWaitEvent")) return cudaErrorInvalidResourceHandle;
    Locked()->jobs.push_back(
        {.stream = plain(stream), .device = current_device(), .work = [] {}, .awaits = event->moment});
    return cudaSuccess;
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode /*mode*/) {
    const char* name = "cudaStreamBeginCapture";
    if (failing() || !usable(stream, name) || !outside_capture(name) ||
        (plain(stream) == nullptr && !misuse("the default stream cannot be captured")))
        return cudaErrorStreamCaptureUnsupported;
    capture() = {stream};
    return cudaSuccess;
}

cudaError_t cudaStreamIsCapturing(cudaStream_t stream, cudaStreamCaptureStatus* status) {
    const bool captured = stream != nullptr && stream == capture().stream;
    *status = captured ? cudaStreamCaptureStatusActive : cudaStreamCaptureStatusNone;
    return failing() ? cudaErrorInvalidValue : cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph) {
    if (stream != capture().stream) return cudaErrorStreamCaptureWrongThread;
    Capture ended = std::exchange(capture(), {});
    if (failing() || ended.spoilt) return cudaErrorStreamCaptureInvalidated;
    *graph = new CUgraph_st{created(), std::move(ended.nodes)};
    return cudaSuccess;
}

cudaError_t cudaGraphInstantiate(cudaGraphExec_t* playable, cudaGraph_t graph, unsigned long long /*flags*/) {
    if (failing() || !Locked()->hardware.makes_graphs) return cudaErrorMemoryAllocation;
    *playable = new CUgraphExec_st{{created(), graph->nodes}};
    return cudaSuccess;
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) { return destroy_handle("cudaGraphDestroy", graph); }
cudaError_t cudaGraphExecDestroy(cudaGraphExec_t playable) { return destroy_handle("cudaGraphExecDestroy", playable); }

// Each call has the arguments that it was recorded with.
cudaError_t cudaGraphLaunch(cudaGraphExec_t playable, cudaStream_t stream) {
    const Locked machine;
    if (failing() || !outside_capture("cudaGraphLaunch")) return cudaErrorLaunchFailure;
    const Counters before = machine->counters;
    for (const Node& node : playable->nodes) {
        if (!still_owns(node) || !enqueue(stream, node.name, node.accesses, node.work, node.cost))
            return cudaErrorIllegalAddress;
    }
    machine->counters.launches = before.launches + 1;
    machine->counters.graph_kernels += machine->counters.kernels - before.kernels;
    ++machine->counters.graph_launches;
    return cudaSuccess;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)

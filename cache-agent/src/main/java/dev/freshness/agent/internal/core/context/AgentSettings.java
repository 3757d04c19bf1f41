package dev.freshness.agent.internal.core.context;

import java.time.Duration;
import java.util.List;

/** What a user says about an agent, apart from how it connects. */
public record AgentSettings(
    String name,
    List<String> brokers,
    int maxConcurrentLoads,
    int maxQueuedLoads,
    Duration loadTimeout) {}

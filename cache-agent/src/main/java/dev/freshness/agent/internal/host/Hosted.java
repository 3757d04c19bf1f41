package dev.freshness.agent.internal.host;

/** A builder that can say which agent its cache will belong to. */
public interface Hosted {
  AgentHost host();
}

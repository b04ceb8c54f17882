package org.nursery;

public record Tally(Light light, long plants) {}

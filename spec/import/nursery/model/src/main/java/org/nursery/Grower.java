package org.nursery;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonProperty;

public class Grower {
    private Integer id;
    @JsonProperty("full_name")
    private String name;
    private String town;
    private String passwordHash;
    private String pin;

    public Integer getId() { return id; }
    public String getName() { return name; }
    public String getTown() { return town; }

    @JsonIgnore
    public String getPasswordHash() { return passwordHash; }
}

package org.nursery;

import com.fasterxml.jackson.annotation.*;
import java.util.Date;
import lombok.Data;

/** What every row has. */
@Data
public abstract class Stamped<K> {
    private K id;
    @JsonFormat(pattern = "dd.MM.yyyy HH:mm")
    private Date addedAt;
    @JsonIgnore
    private String auditNote;
}
